"""Recognising a block model in any VTK dataset."""

import numpy as np
import pytest
import pyvista as pv

import orevista as ov
from orevista.filters.datasets.blocks import get_blocks
from support.builders import UTM, grid


def without_history(data):
    data.field_data.clear()
    return data


FORMS = {
    "image": lambda image: image,
    "subset": lambda image: image.extract_subset((1, 4, 2, 5, 0, 2)),
    "structured": lambda image: image.cast_to_structured_grid(),
    "unstructured": lambda image: without_history(image.cast_to_unstructured_grid()),
    "some cells": lambda image: without_history(image.cast_to_structured_grid()).extract_cells([3, 9, 40, 77]),
    "mirrored": lambda image: without_history(image.cast_to_structured_grid().reflect((1, 0, 0))),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("azimuth", [0, 33])
def test_blocks_are_found_in_any_grid_of_boxes(form, azimuth):
    data = FORMS[form](grid(UTM, azimuth=azimuth, size=(20, 15, 10)))
    blocks = get_blocks(data)
    corners = np.array([data.points[data.get_cell(n).point_ids] for n in range(data.n_cells)])
    assert blocks.lattice.centres(blocks.indices) == pytest.approx(corners.mean(axis=1), abs=1e-6, rel=0)
    assert sorted(blocks.lattice.size) == pytest.approx([10, 15, 20])


def test_float32_blocks_at_utm_coordinates_are_repaired_from_their_history_or_warned_of():
    image = grid(UTM, azimuth=33)
    rounded = image.cast_to_unstructured_grid()
    rounded.points = rounded.points.astype(np.float32)
    assert (get_blocks(rounded).lattice.corner == UTM).all()
    with pytest.warns(ov.DataWarning, match="float32"):
        blocks = get_blocks(without_history(rounded))
    assert blocks.lattice.centres(blocks.indices) == pytest.approx(image.cell_centers().points, abs=0.25, rel=0)


def test_a_moved_grid_is_not_taken_for_the_one_in_its_history():
    moved = grid().cast_to_unstructured_grid().translate((3, 0, 0))
    assert get_blocks(moved).lattice.corner == pytest.approx([3, 0, 0])


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: pv.RectilinearGrid([0.0, 10, 15], [0.0, 10], [0.0, 10]), "Cell 1 measures 5 x 10 x 10"),
        (lambda: grid().clip((1, 1, 1)), "Threshold in place of Clip"),
        (lambda: grid().cell_centers(), "vtkVertex"),
        (lambda: grid().extract_cells([]), "no cells"),
        (lambda: grid().extract_cells([0]).merge(grid().extract_cells([0])), "same block"),
        (lambda: grid().extract_cells([0]).merge(grid((25, 0, 0)).extract_cells([0])), "out of line"),
    ],
)
def test_cells_that_are_not_blocks_are_refused(build, message):
    with pytest.raises(ov.InputError, match=message):
        get_blocks(build())
