"""Datamine's files."""

import shutil
import struct

import numpy as np
import pandas as pd
import pytest
import pyvista as pv

import orevista as ov
from orevista.core.tables.single_precision import as_typed
from orevista.filters.datasets.arrays import add_arrays
from orevista.filters.datasets.blocks import dataset_of, get_blocks
from support.builders import UTM, grid, lognormal_realizations

pytestmark = pytest.mark.filterwarnings("ignore:.*cannot hold the settings")

PRECISIONS = pytest.mark.parametrize("precision", ["sp", "ep"])


@pytest.fixture
def folder(data):
    return data / "formats" / "datamine"


def cells(blocks, *names):
    """A table of the cells in an order of its own."""
    table = pd.DataFrame(blocks.cell_centers().points.round(6), columns=list("xyz"))
    table["volume"] = blocks.compute_cell_sizes()["Volume"].round(4)
    return table.assign(**{name: np.array(blocks[name]) for name in names}).sort_values(list("xyz"), ignore_index=True)


def in_single_precision(content):
    """A file of ours with only numbers, whose records and pages hold as many words of half the size."""
    words = np.frombuffer(content, "<f8").astype("<f4").view("S4").copy()
    text = np.frombuffer(content, "S4")[::2]
    is_text = np.zeros(len(words), dtype=bool)
    is_text[:24] = True
    is_text[28:504].reshape(-1, 7)[:, [0, 1, 2, 5]] = True
    return np.where(is_text, text, words).tobytes()


@PRECISIONS
def test_a_model_with_sub_cells_is_its_twin(folder, precision):
    model, twin = ov.read_blocks(folder / f"model_{precision}.dm"), ov.read_blocks(folder / "model.csv")
    pd.testing.assert_frame_equal(cells(model, "AU", "ROCK"), cells(twin, "AU", "ROCK"))


@PRECISIONS
def test_a_table_is_its_twin(folder, precision):
    pd.testing.assert_frame_equal(ov.read_table(folder / f"holes_{precision}.dm"), ov.read_table(folder / "holes.csv"))


@PRECISIONS
@pytest.mark.parametrize("half", ["tr", "pt"])
def test_either_half_of_a_wireframe_gives_the_solid(folder, precision, half, tmp_path):
    path = folder / f"box_{precision}{half}.dm"
    box = ov.read_surface(path)
    assert (box.n_open_edges, box.volume) == (0, pytest.approx(40 * 30 * 10))
    with pytest.raises(ov.InputError, match="half of a Datamine wireframe"):
        ov.read_file(shutil.copyfile(path, tmp_path / path.name))


@PRECISIONS
def test_a_file_that_is_cut_short_is_refused(folder, precision, tmp_path):
    content = (folder / f"model_{precision}.dm").read_bytes()
    for size in range(1, len(content), 256):
        (tmp_path / "a.dm").write_bytes(content[: size + 255])
        if size + 255 < len(content):
            with pytest.raises(ov.InputError, match="cut short"):
                ov.read_blocks(tmp_path / "a.dm")


@pytest.mark.parametrize("azimuth", [0, 30, -110])
@pytest.mark.parametrize("kept", [slice(None), slice(7, None, 3)])
def test_blocks_go_out_and_back(azimuth, kept, tmp_path):
    blocks = lognormal_realizations(shift=UTM, azimuth=azimuth)
    blocks["a_long_name_of_24_letter"] = np.where(np.arange(100) % 7, np.arange(100) / 7, np.nan)
    add_arrays(blocks.GetCellData(), {"zone": np.array(["007", "grès altéré", "", "Железо"] * 25, dtype=object)})
    in_float64 = pv.wrap(dataset_of(get_blocks(blocks)))
    in_float64.copy_attributes(blocks)
    blocks = in_float64.extract_cells(np.arange(100)[kept], pass_cell_ids=False, pass_point_ids=False)
    del blocks.cell_data["AU_sim"]
    with pytest.warns(ov.DataWarning, match="share their first 8 characters"):
        blocks.ore.write(tmp_path / "a.dm")
    back = ov.read_blocks(tmp_path / "a.dm")
    for data in (blocks, back):
        data["total"] = data["CU_sim"] @ np.arange(7)
    names = "total", "a_long_name_of_24_letter", "zone"
    pd.testing.assert_frame_equal(cells(back, *names), cells(blocks, *names), check_exact=True)
    assert ov.read_table(tmp_path / "a.dm")["IJK"].is_monotonic_increasing


def test_rotated_sub_blocks_go_out_and_back_in_their_parents(data, tmp_path):
    bunny = ov.read_blocks(data / "formats/blockmodel/bunny_blocks.omf")
    bunny.ore.write(tmp_path / "a.dm")
    pd.testing.assert_frame_equal(cells(ov.read_blocks(tmp_path / "a.dm"), "Bunny"), cells(bunny, "Bunny"))
    table = ov.read_table(tmp_path / "a.dm", negatives="keep")
    assert table.loc[0, ["NX", "NY", "NZ", "ANGLE1", "ROTAXIS1"]].tolist() == [8, 6, 8, -10, 3]
    i, j, k = (table[["XC", "YC", "ZC"]].to_numpy() // 400).T
    assert (table["IJK"] == (i * 6 + j) * 8 + k).all()


def test_single_precision_does_not_move_cells_off_their_grid(tmp_path):
    blocks = grid(shift=(615850, 5846925, 0), size=(2.5, 2.5, 1.2))
    blocks["CU"] = np.arange(100) / 100
    blocks.ore.write(tmp_path / "a.dm")
    with np.errstate(over="ignore"):
        (tmp_path / "a.dm").write_bytes(in_single_precision((tmp_path / "a.dm").read_bytes()))
    pd.testing.assert_frame_equal(cells(ov.read_blocks(tmp_path / "a.dm"), "CU"), cells(blocks, "CU"), check_exact=True)


def test_single_precision_gives_back_what_was_typed():
    typed = np.random.default_rng(0).integers(1, 10**6, 5000) / 10.0 ** np.arange(10).repeat(500)
    assert (as_typed(typed.astype(np.float32)) == typed).all()


def test_another_programs_turn_is_warned_of_and_a_tilt_is_refused(tmp_path):
    blocks = grid(azimuth=30)
    blocks["CU"] = np.ones(100)
    blocks.ore.write(tmp_path / "a.dm")
    content = bytearray((tmp_path / "a.dm").read_bytes().replace(b"Writ", b"Made"))
    (tmp_path / "a.dm").write_bytes(content)
    with pytest.warns(ov.DataWarning, match="turned clockwise by 30 degrees"):
        ov.read_blocks(tmp_path / "a.dm")
    struct.pack_into("<d", content, content.index(b"ROTA    XIS1") + 48, 1)
    (tmp_path / "a.dm").write_bytes(content)
    with pytest.raises(ov.InputError, match="No other rotation is understood"):
        ov.read_blocks(tmp_path / "a.dm")


def test_what_a_model_cannot_hold_is_refused_and_nothing_is_written(tmp_path):
    blocks = grid()
    blocks["CU_sim"] = np.ones((100, 60))
    with pytest.raises(ov.InputError, match="room for 55 numbers.*arrays="):
        blocks.ore.write(tmp_path / "a.dm")
    assert not list(tmp_path.iterdir())
