"""The 3-D viewer of realizations."""

import numpy as np

from support.builders import MODEL, deposit, grid


def test_the_viewers_sliders_choose_the_realization_and_the_cutoff():
    sims = grid().ore.simulate(deposit(), "CU", model=MODEL, realizations=5)
    plotter = sims.ore.viewer(deposit(), off_screen=True)
    for slider, value in zip(plotter.widgets.slider_widgets, (3, 1.2), strict=True):
        slider.GetRepresentation().SetValue(value)
        slider.InvokeEvent("EndInteractionEvent")
    grades = sims["CU_sim"][:, 3]
    assert np.array_equal(plotter.actors["ore"].mapper.dataset["CU"], grades[grades >= 1.2])
    plotter.close()
