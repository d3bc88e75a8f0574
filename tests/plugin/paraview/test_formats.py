"""Our readers and writers in File > Open and Save Data, and beside ParaView's own."""

import numpy as np
import pytest

import orevista as ov
from support.builders import grid

_THEIR_DATAMINE = """
import glob
LoadPlugin(glob.glob("/usr/lib/*/paraview*/plugins/Datamine/Datamine.so")[0], ns=globals())
found = []
for path in paths:
    reader = DataMineBlockModelReader(FileName=path)
    reader.PointArrays = reader.PointArrays.Available
    reader.UpdatePipeline()
    data = output(reader)
    numbers = [vtk_to_numpy(data.GetPointData().GetArray(name)) for name in ("XINC", "YINC", "ZINC", "AU")]
    rocks = data.GetPointData().GetAbstractArray("ROCK")
    found.append([np.column_stack([vtk_to_numpy(data.GetPoints().GetData()), *numbers]),
                  [rocks.GetValue(n).strip() for n in range(rocks.GetNumberOfValues())]])
answer(found)
"""


@pytest.mark.filterwarnings("ignore:.*cannot hold the settings")
def test_paraviews_datamine_reader_sees_what_we_read_and_what_we_write(user, data, tmp_path):
    sample = data / "formats/datamine/model_ep.dm"
    model = ov.read_blocks(sample)
    model["a_name_that_is_long"] = np.ones(model.n_cells)
    model.ore.write(tmp_path / "ours.dm")
    found, _ = user.script(tmp_path, _THEIR_DATAMINE, paths=[str(sample), str(tmp_path / "ours.dm")])
    sizes = np.ptp(model.points[model.cell_connectivity.reshape(-1, 8)], axis=1)
    expected = np.column_stack([model.cell_centers().points, sizes, model["AU"]])
    for numbers, rocks in found:
        numbers = np.array(numbers, dtype=float)
        rows = model.find_containing_cell(numbers[:, :3])
        assert sorted(rows) == list(range(model.n_cells))
        np.testing.assert_allclose(np.where(numbers < -1e29, np.nan, numbers), expected[rows], rtol=1e-7)
        assert rocks == model["ROCK"][rows].tolist()


@pytest.mark.filterwarnings("ignore:.*cannot hold the settings")
def test_each_format_opens_and_a_surface_is_saved_as_dxf(user, data, tmp_path):
    grid().ore.write(tmp_path / "blocks.dm")
    names = ["surpac/24m-west-wall-presplits.dtm", "dxf/shafts_small.dxf", "blockmodel/bunny_blocks.omf"]
    code = """
        readers = [OpenDataFile(path) for path in paths[:2]] + [OreReadFile(Path=path) for path in paths[2:]]
        readers += [OreReadTable(Path=path) for path in tables]
        for reader in readers:
            reader.UpdatePipeline()
        SaveData(folder + "/wall.dxf", readers[0])
        answer([output(reader).GetNumberOfElements(6 if "Table" in reader.GetXMLName() else 1) for reader in readers])
    """
    paths = [*(str(data / "formats" / name) for name in names), str(tmp_path / "blocks.dm")]
    tables = [str(data / "formats" / name) for name in ("access/test.mdb", "xls/profiles.xls#AXISDEF")]
    counts, _ = user.script(tmp_path, code, paths=paths, tables=tables)
    assert counts == [292, 343, 5123, 100, 2, len(ov.read_table(tables[1]))]
    assert ov.read_surface(tmp_path / "wall.dxf").area == pytest.approx(22_172.438)
