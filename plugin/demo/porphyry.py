"""A synthetic copper-molybdenum porphyry, and a drilling campaign in it.

Copper forms a shell around a leaner core, with molybdenum inside and below it. Both carry
lognormal variation. The drilling is denser in the ore, and the oldest holes have no molybdenum.
"""

import numpy as np
import pandas as pd

from orevista.core.drillholes.desurvey import Stations, desurvey
from orevista.core.geometry.angles import axes_from_angles, unit_vector

_CENTRE = np.array([452_000.0, 7_315_000.0, 2_900.0])
_INTRUSION = axes_from_angles((35, 0, 0)) / np.array([[330.0], [230.0], [420.0]])
_ASSAY_LENGTH, _STATION_STEP, _OLD_HOLES = 2.0, 50.0, 0.2


def drill() -> dict[str, pd.DataFrame]:
    """The collar, survey and assay tables."""
    random = np.random.RandomState(7)  # the one generator whose numbers NumPy will never change
    wide = [(x, y) for x in range(-400, 401, 100) for y in range(-400, 401, 100)]
    infill = [(x, y) for x in range(-250, 251, 100) for y in range(-250, 251, 100)]
    collars, surveys, assays, places = [], [], [], []
    for number, site in enumerate(wide + infill, 1):
        hole, xy = f"DDH-{number:03}", _CENTRE[:2] + site + random.uniform(-15, 15, 2)
        collar = np.round([*xy, _ground(*xy)], 2)
        length = _ASSAY_LENGTH * round((collar[2] - _CENTRE[2] + random.uniform(170, 230)) / _ASSAY_LENGTH)
        depths = np.arange(0, length, _STATION_STEP)
        azimuths = np.round((random.choice([125, 305]) + np.cumsum(random.normal(0, 1.5, len(depths)))) % 360, 1)
        dips = np.round(random.choice([-87, -75]) + np.cumsum(random.uniform(-0.1, 0.6, len(depths))), 1)
        tops = np.arange(_ASSAY_LENGTH * random.randint(1, 5), length, _ASSAY_LENGTH)  # cased through the soil
        collars.append((hole, *collar))
        surveys.append(pd.DataFrame({"HOLE": hole, "DEPTH": depths, "AZIMUTH": azimuths, "DIP": dips}))
        assays.append(pd.DataFrame({"HOLE": hole, "FROM": tops, "TO": tops + _ASSAY_LENGTH}))
        places.append(
            collar
            + desurvey(
                Stations(np.zeros(len(depths), int), depths.astype(float), unit_vector(azimuths, dips)),
                np.zeros(len(tops), int),
                tops + _ASSAY_LENGTH / 2,
            )
        )
    assay = pd.concat(assays, ignore_index=True)
    copper, molybdenum = _grades(np.vstack(places) - _CENTRE, random)
    old = assay["HOLE"].isin([hole for hole, *_ in collars if random.uniform() < _OLD_HOLES])
    return {
        "collar": pd.DataFrame(collars, columns=["HOLE", "X", "Y", "Z"]),
        "survey": pd.concat(surveys),
        "assay": assay.assign(CU=np.round(copper, 3), MO=np.where(old, np.nan, np.round(molybdenum))),
    }


def topography_obj() -> str:
    """The ground as a Wavefront OBJ mesh."""
    side = 31
    x, y = _CENTRE[:2, None] + np.linspace(-600, 600, side)[np.indices((side, side)).reshape(2, -1)]
    vertices = [
        f"v {east:.0f} {north:.0f} {height:.2f}" for east, north, height in zip(x, y, _ground(x, y), strict=True)
    ]
    corners = (row * side + column + 1 for row in range(side - 1) for column in range(side - 1))
    return "\n".join([*vertices, *(f"f {n} {n + side} {n + side + 1} {n + 1}" for n in corners), ""])


def _ground(east: np.ndarray, north: np.ndarray) -> np.ndarray:
    x, y = east - _CENTRE[0], north - _CENTRE[1]
    return _CENTRE[2] + 130 + 80 * np.exp(-((x - 90) ** 2 + (y + 40) ** 2) / 300**2) + 0.05 * y + 12 * np.sin(x / 110)


def _grades(xyz: np.ndarray, random: np.random.RandomState) -> tuple[np.ndarray, np.ndarray]:
    """Copper in per cent and molybdenum in parts per million, at places from the centre."""
    radius = np.linalg.norm(xyz @ _INTRUSION.T, axis=1)
    copper = 0.12 + 0.62 * np.exp(-(((radius - 0.55) / 0.5) ** 2))
    molybdenum = 35 + 170 * np.exp(-(((radius - 0.4) / 0.55) ** 2)) * (1 - np.tanh(xyz[:, 2] / 500))
    shared, own = (
        0.26 * _waves(xyz @ _INTRUSION.T * 2.2, random)
        + 0.26 * _waves(xyz / [45, 45, 35], random)
        + 0.25 * random.normal(size=len(xyz))
        for _ in range(2)
    )
    return copper * np.exp(shared - 0.1), molybdenum * np.exp(0.7 * shared + own - 0.15)


def _waves(scaled: np.ndarray, random: np.random.RandomState, count: int = 400) -> np.ndarray:
    """A field of variance 1 whose covariance is exponential, with a practical range of 1."""
    frequencies = 3 * random.normal(size=(3, count)) / np.abs(random.normal(size=count))
    return np.sqrt(2 / count) * np.cos(scaled @ frequencies + random.uniform(0, 2 * np.pi, count)).sum(axis=1)
