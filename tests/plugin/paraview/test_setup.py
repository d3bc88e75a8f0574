"""The installer's parts that need no ParaView, with Kitware's layouts as empty files."""

from dataclasses import replace
from pathlib import Path, PurePosixPath, PureWindowsPath

import pytest

import orevista as ov
from orevista.paraview.setup import host, packages, plugin_list

HOST = host.Host(Path(), "5.13.2", "3.10.13", "x86_64", "", "pvpython", "", "", {"numpy": "1.25.2", "SciPy": "1.11.2"})
LAYOUTS = {
    "ParaView-5.13.2-MPI-Linux-Python3.10-x86_64": ("bin/pvpython", "bin/paraview-real", "bin/paraview"),
    "ParaView 5.13.2": ("bin/pvpython.exe", "bin/paraview.exe"),
    "ParaView-5.13.2.app": ("Contents/bin/pvpython", "Contents/MacOS/paraview"),
}
OTHER_PLUGINS = (
    '[PluginsList]\nLocal%3A\\usr\\bin\\paraview="<?xml version=\\"1.0\\" ?>\\n<Plugins>\\n  <Plugin name=\\"Theirs\\" '
    'filename=\\"/a.so\\" auto_load=\\"1\\" />\\n</Plugins>\\n"\n\n[Z]\nkey=1\n'
)


def create_files(top, files):
    for name in files:
        (top / name).parent.mkdir(parents=True, exist_ok=True)
        (top / name).touch()
    return [top / name for name in files]


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_build_is_found_from_its_folder_or_any_of_its_programs(tmp_path, name):
    files = create_files(tmp_path / name, LAYOUTS[name])
    pvpython, program = files[:2]
    for path in (tmp_path / name, *files):
        assert host.find_pvpython(path) == pvpython
    assert replace(HOST, pvpython=pvpython).program == program


def test_the_newest_build_is_chosen(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.setattr(host, "_usual_folders", lambda: [tmp_path])
    with pytest.raises(ov.InputError, match="Found no ParaView"):
        host.find_pvpython(None)
    pvpythons = [
        create_files(tmp_path / f"ParaView-{version}", ["bin/pvpython"])[0] for version in ("5.9.1", "5.13.2", "5.12.0")
    ]
    assert host.find_pvpython(None) == pvpythons[1]
    with pytest.raises(ov.InputError, match="no pvpython at"):
        host.find_pvpython(tmp_path / "nowhere")


def test_the_hosts_packages_are_pinned_at_their_versions():
    wanted = packages.requirements(HOST)
    assert {"numpy==1.25.2", "scipy==1.11.2"} <= set(wanted)
    assert any(line.startswith("tomli") for line in wanted)
    assert not any(line.startswith(("vtk", "pyvista")) for line in wanted)
    with pytest.raises(ov.InputError, match=r"has numpy 1\.21"):
        packages.requirements(replace(HOST, packages={"numpy": "1.21.0"}))


@pytest.mark.parametrize("before", ["", "[General]\nname=Jos\xe9\n", "[General]\r\na=1\r\n", OTHER_PLUGINS])
@pytest.mark.parametrize("program", [PurePosixPath("/usr/bin/paraview"), PureWindowsPath(r"C:\Él 1\paraview.exe")])
def test_settings_gain_the_plugin_once_and_lose_nothing(before, program):
    plugin = PurePosixPath('/a "b" & <é>/orevista.xml')
    after = plugin_list.with_plugin(before, program, plugin)
    assert plugin_list.has_plugin(after, program)
    assert not plugin_list.has_plugin(before, program)
    assert plugin_list.with_plugin(after, program, plugin) == after
    assert plugin_list.without_plugin(after, program) == before
