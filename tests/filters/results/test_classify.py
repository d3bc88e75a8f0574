import numpy as np


def test_classes_follow_their_rules(sims):
    grades = sims["FE_sim"].astype(float)
    cv = grades.std(axis=1, ddof=1) / grades.mean(axis=1)
    assert list(sims.ore.classify_by_cv("FE", thresholds=(0.25, 0.3))["class"]) == list(
        np.select([cv <= 0.25, cv <= 0.3], ["measured", "indicated"], "inferred")
    )
    classed = sims.ore.classify_by_volume("FE", quarter=(60, 20, 10), year=(60, 60, 30), precision=0.08)
    metal = grades.reshape(4, 5, 5, 11)[0:3, 1:4, 0:3].sum(axis=(0, 1, 2))
    assert classed["FE_year"][25 + 10 + 1] == np.mean(np.abs(metal / metal.mean() - 1) <= 0.08)
    assert ((classed["class"] != "inferred") == (classed["FE_year"] >= 0.9)).all()
    assert "competent person" in classed.ore.history[-1]["found"]["notice"]
