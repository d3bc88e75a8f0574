"""A synthetic copper-molybdenum porphyry, and a drilling campaign in it. Lengths are in metres.

A mineralised porphyry has intruded lean andesite, and the top of both is leached. The grades in each rock are
lognormal. The drilling is denser in the ore, and the oldest holes have no molybdenum.
"""

import numpy as np
import pandas as pd

from orevista.core.drillholes.desurvey import Stations, desurvey
from orevista.core.geometry.angles import axes_from_angles, unit_vector

_CENTRE = np.array([452_000.0, 7_315_000.0, 2_900.0])
_SEMI_AXES = np.array([330.0, 230.0, 420.0])
_TO_UNIT_SPHERE = axes_from_angles((35, 0, 0)) / _SEMI_AXES[:, None]  # maps the intrusion's ellipsoid onto it

_ASSAY_LENGTH = 2.0
_SURVEY_SPACING = 50.0
_OLD_HOLE_FRACTION = 0.2
_TOPOGRAPHY_NODES = 31  # along each side
_N_WAVES = 400

_MEAN_GRADES = {"POR": (0.62, 170), "BX": (0.62, 170), "AND": (0.19, 55), "LIX": (0.06, 55)}  # of copper and molybdenum


def drill() -> dict[str, pd.DataFrame]:
    """The collar, survey, assay and lithology tables."""
    rng = np.random.RandomState(7)  # the one generator whose numbers NumPy will never change
    wide_grid = [(x, y) for x in range(-400, 401, 100) for y in range(-400, 401, 100)]
    infill_grid = [(x, y) for x in range(-250, 251, 100) for y in range(-250, 251, 100)]

    collars = []
    surveys = []
    assays = []
    midpoints = []
    for number, site in enumerate(wide_grid + infill_grid, 1):
        hole = f"DDH-{number:03}"
        xy = _CENTRE[:2] + site + rng.uniform(-15, 15, 2)
        collar = np.round([*xy, _ground_elevation(*xy)], 2)
        target_depth = collar[2] - _CENTRE[2] + rng.uniform(170, 230)
        length = _ASSAY_LENGTH * round(target_depth / _ASSAY_LENGTH)
        depths, azimuths, dips = _survey(length, rng)
        casing = _ASSAY_LENGTH * rng.randint(1, 5)  # the soil is not sampled
        tops = np.arange(casing, length, _ASSAY_LENGTH)
        stations = Stations(np.zeros(len(depths), int), depths.astype(float), unit_vector(azimuths, dips))

        collars.append((hole, *collar))
        surveys.append(pd.DataFrame({"HOLE": hole, "DEPTH": depths, "AZIMUTH": azimuths, "DIP": dips}))
        assays.append(pd.DataFrame({"HOLE": hole, "FROM": tops, "TO": tops + _ASSAY_LENGTH}))
        midpoints.append(collar + desurvey(stations)(np.zeros(len(tops), int), tops + _ASSAY_LENGTH / 2))

    assay = pd.concat(assays, ignore_index=True)
    xyz = np.vstack(midpoints) - _CENTRE
    rocks = _rocks(xyz, rng)
    copper, molybdenum = _grades(xyz, rocks, rng)
    old_holes = [hole for hole, *_ in collars if rng.uniform() < _OLD_HOLE_FRACTION]
    assay["CU"] = np.round(copper, 3)
    assay["MO"] = np.where(assay["HOLE"].isin(old_holes), np.nan, np.round(molybdenum))
    return {
        "collar": pd.DataFrame(collars, columns=["HOLE", "X", "Y", "Z"]),
        "survey": pd.concat(surveys),
        "assay": assay,
        "lithology": _log(assay, rocks),
    }


def _rocks(xyz: np.ndarray, rng: np.random.RandomState) -> np.ndarray:
    """The logged code at locations (n, 3) relative to the centre. The breccia is a part of the porphyry."""
    radius = np.linalg.norm(xyz @ _TO_UNIT_SPHERE.T, axis=1) + 0.1 * _smooth_field(xyz / [220, 220, 300], rng)
    depth = _ground_elevation(*(xyz + _CENTRE)[:, :2].T) - _CENTRE[2] - xyz[:, 2]
    is_leached = depth < 45 + 12 * _smooth_field(xyz / [300, 300, np.inf], rng)
    return np.select([is_leached, radius < 0.35, radius < 1], ["LIX", "BX", "POR"], "AND")


def _log(assay: pd.DataFrame, rocks: np.ndarray) -> pd.DataFrame:
    """One row for each stretch of one rock."""
    table = assay[["HOLE", "FROM", "TO"]].assign(ROCK=rocks)
    starts_stretch = (table[["HOLE", "ROCK"]] != table[["HOLE", "ROCK"]].shift()).any(axis=1)
    return table.groupby(starts_stretch.cumsum()).agg({"HOLE": "first", "FROM": "min", "TO": "max", "ROCK": "first"})


def topography_obj() -> str:
    """The ground surface as a Wavefront OBJ mesh of quadrilaterals."""
    side = _TOPOGRAPHY_NODES
    offsets = np.linspace(-600, 600, side)
    east, north = _CENTRE[:2, None] + offsets[np.indices((side, side)).reshape(2, -1)]
    elevation = _ground_elevation(east, north)
    vertices = [f"v {x:.0f} {y:.0f} {z:.2f}" for x, y, z in zip(east, north, elevation, strict=True)]
    # OBJ numbers its vertices from 1.
    first_corners = [row * side + column + 1 for row in range(side - 1) for column in range(side - 1)]
    faces = [f"f {n} {n + side} {n + side + 1} {n + 1}" for n in first_corners]
    return "\n".join(vertices + faces) + "\n"


def _survey(length: float, rng: np.random.RandomState) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The depths, azimuths and dips of a steep hole that is drilled across strike, wanders, and slowly flattens."""
    depths = np.arange(0, length, _SURVEY_SPACING)
    azimuths = rng.choice([125, 305]) + np.cumsum(rng.normal(0, 1.5, len(depths)))
    dips = rng.choice([-87, -75]) + np.cumsum(rng.uniform(-0.1, 0.6, len(depths)))
    return depths, np.round(azimuths % 360, 1), np.round(dips, 1)


def _ground_elevation(east: np.ndarray, north: np.ndarray) -> np.ndarray:
    """The topography: a hill over the deposit, on a gentle slope with low ridges."""
    x = east - _CENTRE[0]
    y = north - _CENTRE[1]
    hill = 80 * np.exp(-((x - 90) ** 2 + (y + 40) ** 2) / 300**2)
    slope = 0.05 * y
    ridges = 12 * np.sin(x / 110)
    return _CENTRE[2] + 130 + hill + slope + ridges


def _grades(xyz: np.ndarray, rocks: np.ndarray, rng: np.random.RandomState) -> tuple[np.ndarray, np.ndarray]:
    """Copper in per cent and molybdenum in parts per million, at locations (n, 3) relative to the centre."""
    copper_means, molybdenum_means = np.array([_MEAN_GRADES[rock] for rock in rocks]).T
    shared = _log_residual(xyz, rng)
    molybdenum_only = _log_residual(xyz, rng)
    # Taking off about half the variance of each exponent keeps the mean grades as they are meant to be.
    copper = copper_means * np.exp(shared - 0.1)
    molybdenum = molybdenum_means * np.exp(0.7 * shared + molybdenum_only - 0.15)
    return copper, molybdenum


def _log_residual(xyz: np.ndarray, rng: np.random.RandomState) -> np.ndarray:
    """A Gaussian field with a long structure shaped like the intrusion, a short one, and a nugget effect."""
    long_range = _exponential_field(xyz @ _TO_UNIT_SPHERE.T * 2.2, rng)
    short_range = _exponential_field(xyz / [45, 45, 35], rng)
    nugget = rng.normal(size=len(xyz))
    return 0.26 * long_range + 0.26 * short_range + 0.25 * nugget


def _exponential_field(xyz: np.ndarray, rng: np.random.RandomState) -> np.ndarray:
    """A field with the covariance exp(-3h), by the spectral method: a sum of cosines with Cauchy frequencies."""
    frequencies = 3 * rng.normal(size=(3, _N_WAVES)) / np.abs(rng.normal(size=_N_WAVES))
    return _sum_of_waves(xyz, frequencies, rng)


def _smooth_field(xyz: np.ndarray, rng: np.random.RandomState) -> np.ndarray:
    """A field with the covariance exp(-3h²)."""
    return _sum_of_waves(xyz, np.sqrt(6) * rng.normal(size=(3, _N_WAVES)), rng)


def _sum_of_waves(xyz: np.ndarray, frequencies: np.ndarray, rng: np.random.RandomState) -> np.ndarray:
    phases = rng.uniform(0, 2 * np.pi, _N_WAVES)
    return np.sqrt(2 / _N_WAVES) * np.cos(xyz @ frequencies + phases).sum(axis=1)
