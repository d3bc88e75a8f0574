"""The filters in the real pvpython."""

import gzip
import textwrap
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import pyvista as pv

from orevista.paraview.catalogue import BY_NAME
from support.builders import MODEL, deposit, grid

SAMPLES_AND_BLOCKS = """
samples = OreReadSamples(Path=table)
blocks = OreBlockGrid(Corner=[0, 0, 0], Size=[20, 20, 10], Shape=[5, 5, 4])
"""

EVERY_FILTER = """
both = ["CU", "AU"]
holes = OreReadDrillholes(Collar=f"{demo}/collar.csv", Survey=f"{demo}/survey.csv", Assay=f"{demo}/assay.csv")
OreCompositeBalance(Samples=OreComposite(Holes=holes, Length=10, Unassayed="MO = 0"))
OreTopography(Holes=holes)
OreCheckDrillholes(Collar=f"{demo}/collar.csv", Assay=f"{demo}/assay.csv")
OreReadTable(Path=table)
OreWrite(Data=blocks, Path=f"{folder}/blocks.csv").UpdatePipeline()
OreRegularize(Blocks=OreReadBlocks(Path=f"{folder}/blocks.csv"), Size=[50, 50, 20])
for ending in ("gslib", "parquet", "xlsx"):
    SaveData(f"{folder}/blocks.{ending}", blocks)
    (opened := OpenDataFile(f"{folder}/blocks.{ending}")).UpdatePipeline()
    assert opened.GetDataInformation().GetNumberOfCells() == 100
SaveData(f"{folder}/samples.omf", samples)
OreReadOmf(Path=f"{folder}/samples.omf")
OreTopCut(Samples=samples, Limits="CU = 2")
OreGridAround(Samples=samples, Size=[10, 10, 5])
OreFlagInside(Data=blocks, Surface=Sphere(Center=[50, 50, 20], Radius=30), Name="zone", Label="oxide")
OreFlagBelow(Data=blocks, Surface=Plane(Origin=[-9, -9, 21], Point1=[200, -9, 21], Point2=[-9, 200, 21]))
OreNormalScore(Samples=OreDecluster(Samples=samples, Variables=both), Variables=both, Weights="from Decluster")
model = OreEditModel(Model=OreFitModel(Samples=samples, Variables=both))
SaveData(f"{folder}/model.json", model)
OreReadModel(Paths=[f"{folder}/model.json"])
OreEllipsoids(Samples=samples, Model=OreTypeModel())
OreVariogram(Samples=samples, Model=model, Variables=both, Directions="omni, 30/-20")
sims = OreSimulate(Blocks=blocks, Samples=samples, Model=model, Variables=both, Realizations=10, KeepPoints=200)
maf = OreMaf(Samples=samples, Variables=both, Lag=[5, 30], Direction="30/0", Tolerance=45)
OreFactorTable(Data=OrePpmt(Samples=samples, Variables=both))
OreFromFactors(Data=OreToFactors(Data=samples, Fitted=maf), Fitted=maf)
OrePca(Samples=samples, Model=model, Variables=both)
OreLogRatios(Samples=samples, Variables=both, Constraints="CU + 2 AU <= 100")
OreImpute(Samples=samples, Variables=both)
OreSimulate(Blocks=blocks, Samples=samples, Variables=both, Method="turning_bands", Joint="maf", Realizations=2)
oriented = OreAxesAround(Data=blocks, Centre=[50, 50, 0])
OreAxesAlong(Data=blocks, Surface=Sphere(Center=[50, 50, 20], Radius=30))
grades = OreFitModel(Samples=samples, Variables=both, Space="grades")
of_grades = {"Samples": samples, "Model": grades, "Variables": both}
OreKrige(Blocks=oriented, LocalAxes="true", **of_grades)
OreCrossValidate(**of_grades)
OreAnamorphosis(Samples=samples, Variables=both)
OreChangeOfSupport(BlastHoles="spacing = [5, 5], error = 0.1", **of_grades)
OreGlobalCurves(**of_grades)
panels = OreUniformConditioning(Panels=blocks, Main="CU", **of_grades)
OreCompareCurves(Panels=panels, Localized=OreLocalize(Panels=panels, Samples=samples), Simulated=sims, Density=2.7)
prices = {"Prices": 'CU = "4/lb", AU = "2000/oz"', "Units": 'CU = "%", AU = "g/t"'}
OreNetSmelterReturn(Data=OreEquivalentGrade(Data=sims, **prices), **prices)
OreLocalRisk(Blocks=OreReblock(Blocks=sims, Density=2.7), By="CU_sim", Cutoff=1)
OreClassifyByVolume(Blocks=sims, By="CU_sim")
classed = OreClassifyByCv(Blocks=sims, By="CU_sim")
OreGlobalRisk(Blocks=sims, Samples=samples, By="CU_sim", Density=2.7)
OrePeriodRisk(Blocks=classed, By="CU_sim", Periods="class", Density=2.7, Targets="tonnes = 1e5")
OrePickCases(Blocks=sims, By="CU_sim", Density=2.7)
for describe in (OreStatistics, OreCorrelations, OreHistograms):
    describe(Data=samples, Variables=both)
OreVariogramMap(Samples=samples, Variables=both)
OreContacts(Samples=OreFlagInside(Data=samples, Surface=Sphere(Radius=80)), Variables=both, Domain="inside")
OreScatter(Data=sims, X="CU_sim", Y="AU_sim")
OreRealizationStatistics(Data=sims)
inside = OreFlagInside(Data=samples, Surface=Sphere(Radius=80))
logged = OreGroupCodes(Data=inside, Codes="inside", Groups='ore = [1]', Others="waste")
OreCodeTable(Data=logged, Codes="zone", Variables=both)
rocks = OreSimulateDomains(Blocks=blocks, Samples=logged, Domain="zone", Realizations=5, Rule='"ore", "waste"')
OreWireframe(Blocks=rocks, Domain="zone", Label="ore")
OreCheckDomains(Blocks=rocks, Samples=logged)
OreKrige(Blocks=rocks, Domain="zone", Soft='["ore", "waste", 10]', **of_grades | {"Samples": logged})
OreModelVariograms(Blocks=sims, Samples=samples)
many = OreSimulate(Blocks=blocks, Samples=samples, Variables=["CU"], Realizations=40)
OreRiskSources(Blocks=many, By="CU_sim", Density=2.7)
for check in ("", "Means", "Histograms", "Correlations", "Model", "Variograms", "Swaths", "Accuracy"):
    globals()["OreCheck" + check](Blocks=sims, Samples=samples)
OreTopCutTable(Samples=samples, Variables=both)
OreDrillSpacing(Blocks=blocks, Samples=samples)
OreResourceTable(Blocks=OreClassifyBySpacing(Blocks=sims, Samples=samples), By="CU_sim", Density=2.7)
OreNearestNeighbour(Blocks=blocks, Samples=samples, Variables=both)
OreInverseDistance(Blocks=blocks, Samples=samples, Variables=both)
OreCompareEstimates(Blocks=sims, Samples=samples)
OreRealization(Blocks=sims)
OreSummarize(Blocks=sims)
OreGradeTonnage(Blocks=sims, By="CU_sim", Density=2.7, Cutoffs=[0, 1])
OreKeptPoints(Blocks=sims)
OreSection(Blocks=sims, Samples=samples, Across="z")
OreInspect(Blocks=sims, Samples=samples)
OreKeep(Data=rocks, Array="zone", Labels="ore")
OreGroupIntoPanels(Blocks=blocks)
OreReadSurface(Path=f"{demo}/topography.obj")
OreWriteReport(Blocks=sims, Samples=samples, Path=f"{folder}/report.html", Density=2.7)
valued = OreBlockValue(Blocks=sims, Revenue="CU_sim", MiningCost=0.1, ProcessingCost=0.5, Density=2.7)
pit = OrePit(Blocks=valued)
OrePitRisk(Blocks=pit)
OrePitSurface(Blocks=pit)
OreSpacingStudy(Blocks=blocks, Samples=samples, Variable="CU", Volumes="quarter = [40, 40, 20]")
OreRankHoles(Blocks=pit, Samples=samples, Variable="CU", Within="in_pit")
OreOpenStudy(Study=f"{demo}/study.toml")
OreReadStudy(Study=f"{demo}/study.toml")

sizes = {}
for proxy in GetSources().values():
    if proxy.GetXMLName().startswith("Ore"):
        proxy.UpdatePipeline()
        data = output(proxy)
        size = data.GetNumberOfRows() if data.IsA("vtkTable") else data.GetNumberOfCells()
        sizes[proxy.GetXMLName()] = min(size, sizes.get(proxy.GetXMLName(), size))
answer(sizes)
"""


@pytest.fixture
def run(user, tmp_path):
    """A function that runs code in ParaView, where `samples` and `blocks` are already defined."""
    table = tmp_path / "samples.csv"

    def in_paraview(code, rename=None, program="pvpython", **names):
        samples = deposit()
        columns = dict(zip("xyz", samples.points.T, strict=True)) | {name: samples[name] for name in ("CU", "AU")}
        pd.DataFrame(columns).rename(columns=rename or {}).to_csv(table, index=False)
        code = SAMPLES_AND_BLOCKS + textwrap.dedent(code)
        return user.script(tmp_path, code, program, table=str(table), **names)

    return in_paraview


def test_every_filter_runs(run, demo):
    sizes, printed = run(EVERY_FILTER, demo=str(demo))
    assert sizes.keys() == {f"Ore{filter_class.__name__}" for filter_class in BY_NAME.values()}, (
        "add the new filter to EVERY_FILTER"
    )
    assert all(sizes.values()), (sizes, printed)
    assert all(line.startswith("orevista ") for line in printed)


@pytest.mark.parametrize("program", ["pvpython", "pvbatch"])
def test_paraview_and_pyvista_draw_the_same_realizations(run, program):
    from_paraview, _ = run(
        """
        import orevista.paraview
        orevista.paraview.load()
        sims = OreSimulate(Blocks=blocks, Samples=samples, Variables=["CU", "AU"], Seed=3)
        sims.UpdatePipeline()
        answer([cells(sims, "CU_sim"), cells(sims, "AU_sim")])
        """,
        program=program,
    )
    from_pyvista = grid().ore.simulate(deposit(), ["CU", "AU"], seed=3)
    assert np.allclose(
        from_paraview, [from_pyvista["CU_sim"], from_pyvista["AU_sim"]], rtol=1e-4, atol=0
    )  # float32, through a steep tail


def test_a_new_seed_does_not_fit_again_and_a_time_step_does_not_simulate_again(run):
    answer, _ = run(
        """
        fit = OreFitModel(Samples=samples, Variables=["CU"])
        sims = OreSimulate(Blocks=blocks, Samples=samples, Model=fit, Variables=["CU"], Realizations=3)
        sims.Method = "sequential"
        one = OreRealization(Blocks=sims)
        one.UpdatePipeline(0)
        runs, progress = [], []
        for name, proxy in (("fit", fit), ("sims", sims)):
            proxy.GetClientSideObject().AddObserver("StartEvent", lambda *_, name=name: runs.append(name))
        sims.GetClientSideObject().AddObserver("ProgressEvent", lambda caller, _: progress.append(caller.GetProgress()))
        sims.Seed = 1
        steps = []
        for time in one.TimestepValues:
            one.UpdatePipeline(time)
            steps.append(cells(one, "CU_sim").copy())
        answer({"runs": runs, "progress": progress, "steps": steps, "all": cells(sims, "CU_sim")})
        """
    )
    assert answer["runs"] == ["sims"]
    assert np.array_equal(answer["steps"], np.transpose(answer["all"]))
    assert any(0 < fraction < 1 for fraction in answer["progress"])


def test_bad_input_gives_one_line_and_leaves_no_result(run):
    counts, printed = run(
        """
        sims = OreSimulate(Blocks=blocks, Samples=samples, Variables=["CU"], Realizations=2)
        summary, counts = OreSummarize(Blocks=sims), []
        for variables in (["CU"], ["ZN"], ["CU"]):
            sims.Variables = variables
            summary.UpdatePipeline()
            counts.append([output(proxy).GetCellData().GetNumberOfArrays() for proxy in (sims, summary)])
        answer(counts)
        """
    )
    assert counts == [[1, 8], [0, 0], [1, 8]]
    assert len(printed) == 1
    assert "no array 'ZN'" in printed[0]


def test_awkward_names_survive_a_saved_state_and_a_trace(run, user, tmp_path):
    name = """Cu <2µm "año" & l'été"""
    first, printed = run(
        """
        from paraview import smstate
        sims = OreSimulate(Blocks=blocks, Samples=samples, Variables=[name], Realizations=2, Seed=5)
        curves = OreGradeTonnage(Blocks=sims, By=name + "_sim", Density=2)
        Show(sims)
        curves.UpdatePipeline()
        SaveState(f"{folder}/state.pvsm")
        with open(f"{folder}/trace.py", "w", encoding="utf-8") as file:
            file.write(smstate.get_state())
        answer(cells(sims, name + "_sim"))
        """,
        rename={"CU": name},
        name=name,
    )
    assert not printed
    again = "sims = FindSource('OreSimulate1'); sims.UpdatePipeline(); answer(cells(sims, name + '_sim'))"
    loaded = {"LoadState(f'{folder}/state.pvsm')": "pvpython", (tmp_path / "trace.py").read_text("utf-8"): "pvbatch"}
    for start, program in loaded.items():
        assert user.script(tmp_path, f"{start}\n{again}", program, name=name) == (first, [])


def test_a_typed_model_is_the_python_one(run):
    from_paraview, _ = run(
        """
        sims = OreSimulate(Blocks=blocks, Samples=samples, Model=OreTypeModel(Text=text), Variables=["CU", "AU"])
        sims.UpdatePipeline()
        answer(cells(sims, "AU_sim"))
        """,
        text=repr(MODEL),
    )
    assert np.allclose(
        from_paraview, grid().ore.simulate(deposit(), ["CU", "AU"], model=MODEL)["AU_sim"], rtol=1e-4, atol=0
    )


def test_the_python_calculator_still_works(run):
    answer, printed = run(
        """
        twice = PythonCalculator(Input=samples, Expression="2 * CU + mean(AU)")
        twice.UpdatePipeline()
        answer(vtk_to_numpy(output(twice).GetPointData().GetArray("result")))
        """
    )
    assert not printed
    assert answer == pytest.approx(2 * deposit()["CU"] + deposit()["AU"].mean())


def test_the_demos_state_opens(user, demo, tmp_path):
    code = """
        LoadState(state)
        one, curves = FindSource("OreSection1"), FindSource("OreGradeTonnage1")
        curves.UpdatePipeline()
        views = sorted({view.GetXMLName() for view in GetViews()})
        answer([len(one.TimestepValues), output(curves).GetNumberOfRows() > 0, views])
    """
    answer = user.script(tmp_path, code, state=str(demo / "demo.pvsm"))
    assert answer == ([20, True, ["PythonView", "RenderView"]], [])


def test_a_saved_state_and_a_saved_store_open(user, demo, tmp_path):
    saved = Path(__file__).resolve().parents[2] / "promises" / "saved" / "1"
    state = gzip.decompress((saved / "state.pvsm.gz").read_bytes()).decode()
    (tmp_path / "state.pvsm").write_text(state.replace("DEMO_FOLDER", str(demo)), encoding="utf-8")
    with zipfile.ZipFile(saved / "store.zip") as archive:
        archive.extractall(tmp_path / "store.zarr")
    code = """
    LoadState(f"{folder}/state.pvsm")
    (sims,) = [source for source in GetSources().values() if source.GetXMLName() == "OreSimulate"]
    sims.UpdatePipeline()
    stored = OreRealization(Blocks=OreReadBlocks(Path=f"{folder}/store.zarr/blocks.vti"))
    stored.UpdatePipeline(2)
    answer([np.isfinite(cells(sims, "CU_sim")).all().item(), cells(stored, "CU_sim")])
    """
    (all_finite, third_realization), _ = user.script(tmp_path, code)
    assert all_finite
    assert third_realization == pv.read(saved / "result.vti")["CU_sim"][:, 2].tolist()


def test_blocks_are_coloured_by_names_through_numbers_with_the_names_in_the_legend(run):
    (array, legend, numbers), _ = run(
        """
        sphere = Sphere(Center=[50, 50, 20], Radius=30)
        flagged = OreFlagInside(Data=blocks, Surface=sphere, Name="zone", Label="oxide")
        display = Show(flagged, CreateRenderView())
        array = display.ColorArrayName[1]
        answer([array, list(display.LookupTable.Annotations), cells(flagged, array)])
        """
    )
    assert (array, legend, set(numbers)) == ("zone (colours)", ["0", "oxide"], {-1, 0})
