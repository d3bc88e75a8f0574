"""Reading and desurveying drill holes."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad_vec
from scipy.spatial import geometric_slerp

import orevista as ov
from support.builders import one_hole

ONE_ASSAY = [(0, 100, 1.0)]


def holes_with_dips(dips, **options):
    names = [f"H{n}" for n in range(len(dips))]
    return ov.read_drillholes(
        collar=pd.DataFrame({"BHID": names, "X": 0, "Y": 0, "Z": 0}),
        survey=pd.DataFrame({"BHID": names, "AT": 0, "AZ": 0, "DIP": dips}).dropna(),
        assay=pd.DataFrame({"BHID": names, "FROM": 0, "TO": 100, "CU": 1}),
        **options,
    )


@pytest.mark.parametrize(("dip", "convention"), [(-60, "auto"), (-60, "negative_down"), (60, "positive_down")])
def test_a_dipping_hole_goes_down(dip, convention):
    assert one_hole(ONE_ASSAY, [(0, 90, dip)], dip=convention).points[-1] == pytest.approx([50, 0, 13.397], abs=1e-3)


def test_the_automatic_dip_convention_is_reported():
    with pytest.warns(ov.DataWarning, match="positive_down"):
        holes = holes_with_dips([60, 70])
    assert holes.bounds.z_max == 0
    assert holes.ore.history[-1]["found"]["dip"] == "positive_down"
    with pytest.warns(ov.DataWarning, match="negative_down.*'H0' up"):
        holes_with_dips([20] + [-60] * 20)


def test_the_automatic_dip_convention_is_refused_when_many_holes_may_point_up():
    with pytest.raises(ov.InputError, match='positive in 4 holes and negative in 2.*dip="negative_down"'):
        holes_with_dips([30, 40, 50, 60, -30, -60])


@pytest.mark.parametrize(("azimuth", "toe"), [(0, (0, 100)), (90, (100, 0)), (30, (50, 86.603))])
def test_bearings_run_clockwise_from_north(azimuth, toe):
    assert one_hole(ONE_ASSAY, [(0, azimuth, 0)]).points[-1] == pytest.approx([*toe, 100], abs=1e-3)


@pytest.mark.parametrize("depth", [0, 50, 135])
def test_one_station_makes_a_straight_hole(depth):
    assert one_hole(ONE_ASSAY, [(depth, 90, -60)]).points[-1] == pytest.approx([50, 0, 13.397], abs=1e-3)


def test_a_hole_without_stations_is_named():
    with pytest.warns(ov.DataWarning, match="no survey, taken as vertical: 'H1'"):
        assert holes_with_dips([-60, np.nan]).points[-1] == pytest.approx([0, 0, -100])


@pytest.mark.parametrize("step", [1, 25])
def test_the_trace_does_not_depend_on_the_sampling(step):
    holes = one_hole([(top, top + step, 1) for top in range(0, 100, step)], [(100, 90, -60), (0, 90, -90)])
    assert holes.points[-1] == pytest.approx([25.587, 0, 100 - 95.493], abs=1e-3)


def test_the_trace_is_the_integral_of_a_uniformly_rotating_direction():
    survey = np.array([(10, 350, -80), (60, 20, -65), (130, 55, -50)], dtype=float)
    azimuths, dips = np.radians(survey[:, 1:].T)
    units = np.column_stack([np.sin(azimuths) * np.cos(dips), np.cos(azimuths) * np.cos(dips), np.sin(dips)])

    def direction(depth):
        position = np.interp(depth, survey[:, 0], [0, 1, 2])
        arc = min(int(position), 1)
        return geometric_slerp(units[arc], units[arc + 1], position - arc).ravel()

    depths = [5, 37, 60, 101, 180]
    holes = one_hole([(depth - 1, depth, 1) for depth in depths], survey, collar=(0, 0, 0))
    expected = [quad_vec(direction, 0, depth, points=survey[:, 0])[0] for depth in depths]
    assert holes.points[1::2] == pytest.approx(np.array(expected), abs=1e-6)


def test_directions_in_the_collar_table_serve_without_a_survey():
    holes = ov.read_drillholes(
        collar=pd.DataFrame({"hole": ["A"], "x": 0, "y": 0, "z": 100, "azimuth": 90, "dip": -60}),
        assay=pd.DataFrame({"hole": ["A"], "from": 0, "to": 100, "CU": 1}),
    )
    assert holes.points[-1] == pytest.approx([50, 0, 13.397], abs=1e-3)


@pytest.mark.parametrize(
    ("assays", "survey", "message"),
    [
        ([(0, 2, 1.0), (1, 3, 5.0)], [(0, 0, -90)], "row 1: in hole 'A', 1 to 3 overlaps 0 to 2 of row 0"),
        ([(0, 2, 1.0), (5, 3, 5.0)], [(0, 0, -90)], "row 1: hole 'A' runs from 5 to 3"),
        ([(0, 2, -0.02)], [(0, 0, -90)], "row 0: 'CU' is -0.02.*negatives="),
        (ONE_ASSAY, [(0, 0, -120)], "hole 'A' has the dip -120"),
        (ONE_ASSAY, [(0, 0, -60), (0, 90, -60)], "row 1: hole 'A' turns.*in row 0"),
        (ONE_ASSAY, [(0, None, -60)], "row 0: 'azimuth'"),
    ],
)
def test_faults_name_the_hole_and_row(assays, survey, message):
    with pytest.raises(ov.InputError, match=message):
        one_hole(assays, survey)


def test_trimming_starts_the_later_interval_where_the_earlier_ends():
    with pytest.warns(ov.DataWarning, match="dropped 1 row.*trimmed 1 overlap"):
        holes = one_hole([(1, 3, 5.0), (0, 2, 1.0), (0, 2, 1.0)], overlaps="trim")
    assert np.column_stack([holes["from"], holes["to"], holes["CU"]]).tolist() == [[0, 2, 1], [2, 3, 5]]


@pytest.mark.filterwarnings("ignore:.*below zero:orevista.DataWarning")
@pytest.mark.parametrize(("rule", "value"), [("missing", np.nan), ("detection_limit", 0.01), ("keep", -0.02)])
def test_negatives_mean_what_the_user_says(rule, value):
    np.testing.assert_array_equal(one_hole([(0, 2, -0.02)], negatives=rule)["CU"], [value])


def test_a_code_for_missing_never_becomes_half_a_detection_limit():
    with pytest.warns(ov.DataWarning, match="-99 or a like code as missing"):
        one_hole([(0, 2, -99)], negatives="detection_limit")


def test_collars_must_exist_once():
    collar = pd.DataFrame({"hole": ["DH-1", "DH-1"], "x": [0, 5], "y": 0, "z": 0})
    assay = pd.DataFrame({"hole": ["DH1"], "from": 0, "to": 1, "CU": 1})
    with pytest.raises(ov.InputError, match="hole 'DH-1' has two collars"):
        ov.read_drillholes(collar=collar, assay=assay)
    with pytest.raises(ov.InputError, match="row 0: hole 'DH1' has no collar.*Did you mean 'DH-1'"):
        ov.read_drillholes(collar=collar[:1], assay=assay)


def test_interval_tables_merge_on_their_breaks():
    rock = pd.DataFrame({"hole": "A", "from": [0, 3], "to": [3, 8], "rock": ["óxido", "fresh"]})
    holes = one_hole([(0, 2, 1.0), (2, 4, 5.0), (7, 10, 2.0)], intervals=[rock])
    assert holes["to"].tolist() == [2, 3, 4, 7, 8, 10]
    assert holes["rock"].tolist() == ["óxido", "óxido", "fresh", "fresh", "fresh", ""]
    np.testing.assert_array_equal(holes["CU"], [1, 5, 5, np.nan, 2, 2])


def test_wolfpass_midpoints_agree_with_another_program(data):
    folder = data / "wolfpass"
    halves = pd.read_csv(folder / "Wolfpass_WP_assay.csv", usecols=["BHID", "FROM", "TO"])
    halves["FROM"] = (halves["FROM"] + halves["TO"]) / 2
    holes = ov.read_drillholes(
        collar=folder / "Wolfpass_collar.csv", survey=folder / "Wolfpass_survey.csv", assay=halves, dip="positive_down"
    )
    reference = pd.read_csv(folder / "WP_assay_xyz.csv")
    assert holes["hole"].tolist() == reference["Hole ID"].tolist()
    offsets = reference[["X", "Y", "Z"]] - holes.points[::2]
    collar_shifts = offsets.groupby(reference["Hole ID"]).transform("median")  # its collars are at other heights
    assert collar_shifts[["X", "Y"]].abs().max(axis=None) < 1e-3 + 1e-6  # and one is rounded the other way
    assert (offsets - collar_shifts).abs().max(axis=None) < 1e-6  # it prints six decimals


def test_zero_may_mean_missing_and_a_vertical_hole_needs_no_azimuth():
    holes = one_hole([(0, 2, 0.0), (2, 4, 1.0)], [(0, None, -90)], missing=[0])
    np.testing.assert_array_equal(holes["CU"], [np.nan, 1])
    assert holes.points[-1].tolist() == [0, 0, 96]
