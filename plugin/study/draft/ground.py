"""Chooses the composites' length, the grid, the ground that is reported, and the classes."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from orevista import filters
from orevista.core.data.column_names import title_words
from orevista.core.data.samples import Samples
from orevista.core.geometry.lattice import Lattice, lattice_around
from orevista.core.kriging.drill_spacing import drill_spacing
from orevista.core.safeguards.errors import InputError, counted
from orevista.core.storage.files import file_beside
from orevista.filters.datasets.locations import Locations
from orevista.filters.datasets.sample_arrays import get_hole_numbers
from orevista.study.draft.assays import Assays
from orevista.study.draft.commodities import Commodity
from orevista.study.draft.database import Database
from orevista.study.draft.text import Draft, round_number

_BLOCKS_PER_SPACING = 3
_MAX_BENCH = 15.0  # metres
_MAX_COMPOSITES = 20_000
_MAX_GRID_BLOCKS = 500_000  # most of which lie outside the drilled ground
_MIN_ELONGATION = 1.3
_LINK = 4.0  # in spacings: holes that are farther apart belong to different deposits
_MIN_HOLES = 3
_LINKED_POINTS = 4000
_TOPOGRAPHY_WORDS = ("topo", "dtm", "dem", "terrain", "superficie")
_MESH_SUFFIXES = (".stl", ".obj", ".ply", ".vtp", ".vtk", ".dxf", ".dtm", ".str")


@dataclass(frozen=True)
class Ground:
    """The grid of a study."""

    lattice: Lattice
    shape: np.ndarray

    @classmethod
    def choose(cls, database: Database, assays: Assays, draft: Draft) -> "Ground":
        core = database.holes.lengths.sum()
        shortest = assays.sample_length * np.ceil(core / _MAX_COMPOSITES / assays.sample_length)
        samples = _composites(database, assays, shortest)
        samples, is_part = _main_deposit(samples, assays, draft)
        xyz = samples.xyz
        is_ore = samples.values[:, 0] >= assays.cutoff
        spacing = _spacing(samples, xyz[is_ore] if is_ore.any() else xyz)

        azimuth = _azimuth(xyz)
        side = spacing / _BLOCKS_PER_SPACING
        while True:
            height = min(round_number(side / 2), round_number(_MAX_BENCH / assays.metres))
            size = np.array([round_number(side), round_number(side), height])
            lattice, shape = lattice_around(xyz, size, azimuth, np.maximum(spacing / 2, size))
            if shape.prod() <= _MAX_GRID_BLOCKS:
                break
            side *= 1.1
        is_enlarged = side > spacing / _BLOCKS_PER_SPACING
        reason = f"The holes in the ore are about {round_number(spacing):g} apart."
        if is_enlarged:
            reason += f" A block is over a third of that, to keep the grid within {_MAX_GRID_BLOCKS:,} blocks."
        else:
            reason += " A block is a third of that."
        draft.set("blocks", "size", size, reason)
        if azimuth:
            draft.set("blocks", "azimuth", azimuth, "The grid is aligned with the long axis of the drilled area.")
        draft.set("blocks", "corner", lattice.corner.round(2), "The grid holds the samples, with a margin.")
        draft.set("blocks", "shape", shape)
        if is_part:
            draft.set("blocks", "keep", ["samples"], "Samples outside the grid are left out.")

        aim = (
            "about half the block height" if shortest <= height / 2 else "long enough to limit the number of composites"
        )
        length = max(assays.sample_length * round(height / 2 / assays.sample_length), shortest)
        reason = f"This is a multiple of the most common sample length, {assays.sample_length:g}"
        draft.set("composite", "length", round(length, 2), f"{reason}, and {aim}.")
        draft.set("composite", "variables", assays.variables)
        draft.set(
            "drill_spacing",
            "keep",
            ["blocks"],
            "Only the blocks between the holes, or a short way beyond them, are kept.",
        )
        _set_topography(database, draft)
        _set_classes(assays, spacing, draft)
        return cls(lattice, shape)

    def holds(self, xyz: np.ndarray) -> np.ndarray:
        indices = self.lattice.nearest_indices(xyz)
        return np.all((indices >= 0) & (indices < self.shape), axis=1)


def _composites(database: Database, assays: Assays, length: float) -> Samples:
    main = assays.variables[0]
    unassayed = {main: 0} if assays.is_unassayed_barren else "missing"
    composites = filters.Composite(length=length, unassayed=unassayed).apply(database.holes.data)
    points = Locations(composites, on_cells=False)
    return Samples(points.xyz, (main,), points.matrix(main), holes=get_hole_numbers(points)).select([main])


def _spacing(samples: Samples, xyz: np.ndarray) -> float:
    """The median spacing of the holes at some locations."""
    return float(np.median(drill_spacing(xyz, samples, 0).spacing))


def _main_deposit(samples: Samples, assays: Assays, draft: Draft) -> tuple[Samples, bool]:
    """The samples of the group of holes with the most metal above the cut-off, and whether there are other groups."""
    xyz = samples.xyz
    holes = np.asarray(samples.holes)
    hole_count = len(set(holes))
    if hole_count < _MIN_HOLES:
        raise InputError(
            f"{assays.variables[0]!r} is assayed in only {counted(hole_count, 'hole')}, too few for a resource."
        )
    thinned = xyz[:: len(xyz) // _LINKED_POINTS + 1]
    tree = cKDTree(thinned)
    links = tree.sparse_distance_matrix(tree, _LINK * _spacing(samples, thinned), output_type="coo_matrix")
    groups = connected_components(links, directed=False)[1][tree.query(xyz)[1]]
    grades = samples.values[:, 0]
    metal = np.bincount(groups, grades * (grades >= assays.cutoff)) + np.finfo(float).eps
    hole_counts = np.array([len(set(holes[groups == group])) for group in range(len(metal))])
    best = np.argmax(metal * (hole_counts >= _MIN_HOLES))
    if hole_counts[best] < _MIN_HOLES or hole_counts[best] == hole_count:
        return samples, False
    draft.assume(
        "blocks",
        f"The deposit is the group of {hole_counts[best]} holes that has {metal[best] / metal.sum():.0%} of the metal "
        f"above the cut-off in the core. The other {hole_count - hole_counts[best]} lie far off, and count only where "
        "they are within its grid.",
    )
    return samples.take(groups == best), True


def _azimuth(xyz: np.ndarray) -> float:
    """The turn, within 45 degrees and in steps of 5, that lays a grid along the samples, if they are elongated."""
    variances, axes = np.linalg.eigh(np.cov(xyz[:, :2].T))
    if variances[1] < _MIN_ELONGATION**2 * variances[0]:
        return 0.0
    return float(5 * round(((np.degrees(np.arctan2(*axes[:, 1])) + 45) % 90 - 45) / 5))


def _is_surface(path: Path) -> bool:
    """Whether a file's name is a surface's. Of a pair of files, that of the triangles counts."""
    if path.suffix.lower() == ".str" and file_beside(path, f"{path.stem}.dtm"):
        return False
    return path.suffix.lower() in _MESH_SUFFIXES or path.name.lower().endswith("tr.dm")


def _set_topography(database: Database, draft: Draft) -> None:
    meshes = sorted(filter(_is_surface, database.folder.iterdir()))
    named = [path for path in meshes if any(word.startswith(_TOPOGRAPHY_WORDS) for word in title_words(path.stem))]
    section = "flag_below" if named else "topography"
    if named:
        draft.set(section, "surface", named[0].name, "By its name, this is the topography.")
        draft.set(section, "name", "block_fill", "Each block counts by the fraction of it below the surface.")
        draft.set(section, "partial", True)
        draft.set(section, "keep", ["blocks"])
    else:
        draft.assume(section, "The ground surface runs through the collars, since there is no surveyed one.")
    for path in meshes:
        if path not in named[:1]:
            draft.assume(section, f"{path.name} bounds the ore only if its [[flag_inside]] is switched on.")
            draft.offer(section, "[[flag_inside]]", surface=path.name, keep=["blocks", "samples"])


def _set_classes(assays: Assays, spacing: float, draft: Draft) -> None:
    usual = (assays.commodity or Commodity(0)).spacings
    measured, indicated, inferred = (round_number(metres / assays.metres) for metres in usual)
    unit = "m" if assays.metres == 1 else "ft"
    text = f"Drill spacings up to {measured:g}, {indicated:g} and {inferred:g} {unit} give measured, indicated and"
    text += f" inferred resources. That is a rule of thumb for {assays.variables[0]}."
    if spacing > inferred:
        inferred = round_number(2 * spacing)
        text += f" These holes are so far apart that the last was widened to {inferred:g}, which may be hard to defend."
    draft.assume("classify_by_spacing", text)
    for name, limit in {"measured": measured, "indicated": indicated, "inferred": inferred}.items():
        draft.set("classify_by_spacing", name, limit)
    draft.set("classify_by_spacing", "keep", ["blocks"], "Unclassified blocks are dropped.")
