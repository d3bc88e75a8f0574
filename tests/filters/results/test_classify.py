"""Resource classes, by the coefficient of variation and by production volumes."""

import numpy as np


def test_classes_follow_their_rules(iron_sims):
    grades = iron_sims["FE_sim"].astype(float)
    cv = grades.std(axis=1, ddof=1) / grades.mean(axis=1)
    expected = np.select([cv <= 0.25, cv <= 0.3], ["measured", "indicated"], "inferred")
    assert list(iron_sims.ore.classify_by_cv("FE", thresholds=(0.25, 0.3))["class"]) == list(expected)

    classified = iron_sims.ore.classify_by_volume("FE", quarter=(60, 20, 10), year=(60, 60, 30), precision=0.08)
    block = 25 + 10 + 1  # at (1, 2, 1)
    metal = grades.reshape(4, 5, 5, 11)[0:3, 1:4, 0:3].sum(axis=(0, 1, 2))  # in the year's volume around it
    assert classified["FE_year"][block] == np.mean(np.abs(metal / metal.mean() - 1) <= 0.08)
    assert ((classified["class"] != "inferred") == (classified["FE_year"] >= 0.9)).all()
    assert "competent person" in classified.ore.history[-1]["found"]["notice"]
