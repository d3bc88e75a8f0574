"""Makes a study's samples, blocks and panels."""

import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyvista as pv
from vtkmodules.vtkFiltersCore import vtkThreshold

from orevista import filters
from orevista.calls import execute
from orevista.core.exchange.content import BLOCK_FILL
from orevista.core.exchange.omf_reading import is_omf
from orevista.core.recoverable.uniform_conditioning import smu_counts
from orevista.core.risk.reblocking import ParentBlocks
from orevista.core.safeguards.errors import InputError, counted, error_context
from orevista.core.safeguards.memory import require_memory
from orevista.filters.datasets.arrays import add_arrays, get_array, get_domains, get_numbers
from orevista.filters.datasets.blocks import cell_volumes, dataset_of, get_blocks
from orevista.filters.datasets.locations import Locations
from orevista.study.file import Study, SurfaceStep, main_estimator

_SCRATCH_ARRAY = "orevista_scratch"
_DENSITY_CHECK_BYTES_PER_BLOCK = 200.0  # an allowance for the labels, volumes and tonnes of the trial


class Inputs(NamedTuple):
    """What a study estimates from, and on."""

    logs: Any  # as they were read and flagged
    uncut_samples: Any
    samples: Any
    blocks: Any


def prepare_inputs(study: Study) -> Inputs:
    """Read the tables, and make the samples and the blocks ready for estimation."""
    samples = study.run_step("drillholes" if "drillholes" in study.steps else "samples")
    if "group_codes" in study.steps:
        samples = study.run_step("group_codes", samples)
    blocks = study.run_step("blocks")
    if "regularize" in study.steps:
        blocks = _regularize(study, blocks)
    surface_steps = []
    if "topography" in study.steps:
        ground = SurfaceStep(filters.FlagBelow(name=BLOCK_FILL, partial=True), Path("[topography]"), None, ("blocks",))
        surface_steps.append((ground, study.run_step("topography", samples)))
    for step in study.surface_steps:
        with error_context(step.surface.name):
            surface_steps.append((step, _read_mesh(step.surface, step.element)))
    if "blocks" in study.cutting_steps:
        samples = _within_grid(samples, blocks)

    domain_arrays = _option_values(study, "domain")
    for step, surface in surface_steps:
        with error_context(step.surface.name):
            blocks = _apply_surface(step, blocks, surface, "blocks")
            flags_domains = getattr(step.algorithm, "name", "") in domain_arrays
            if flags_domains or "samples" in step.keep:
                samples = _apply_surface(step, samples, surface, "samples")

    logs = samples
    if "composite" in study.steps:
        samples = study.run_step("composite", samples)
    uncut_samples = samples
    for name in ("top_cut", "decluster"):
        if name in study.steps:
            samples = study.run_step(name, samples)
    if "drill_spacing" in study.steps:
        blocks = study.run_step("drill_spacing", blocks, samples)
    if "drill_spacing" in study.cutting_steps:
        blocks = kept(blocks, Locations.of(blocks).values("drilled") == 1, "[drill_spacing]", "blocks")
    if "axes_around" in study.steps:
        blocks = study.run_step("axes_around", blocks)
    if "simulate_domains" in study.steps:
        blocks = study.run_step("simulate_domains", blocks, logs)
    _check_density(study, blocks, samples)
    return Inputs(logs, uncut_samples, samples, blocks)


def prepare_panels(study: Study, smus: Any) -> tuple[Any, Any]:
    """Group the study's blocks, which are the SMUs, into panels, and give uniform conditioning the SMUs' size.

    Returns the panels and the SMUs. The SMUs are None where uniform conditioning does not need them:
    every panel is full, and there are no domains.
    """
    conditioning = study.steps["uniform_conditioning"]
    blocks = get_blocks(smus)
    cells = Locations(smus, on_cells=True)
    volumes = cell_volumes(smus)
    smu_size = blocks.lattice.size
    conditioning.smu = smu_size

    requested_size = np.array(study.panel_size)
    panel_size = np.where(requested_size > 0, requested_size, smu_size)
    panel_size = np.where(smu_size > 0, panel_size, 0.0)  # a 2-D grid has 2-D panels
    parents = ParentBlocks.from_children(blocks, smu_counts(panel_size, tuple(smu_size.tolist())), volumes)
    panels = dataset_of(parents.blocks)

    columns = {}
    density = study.steps["grade_tonnage"].density
    if isinstance(density, str) and density in cells.names:
        smu_densities = np.nan_to_num(get_numbers(cells.arrays, density))
        by_volume = np.ones((len(cells), 1))
        columns[density] = parents.average(smu_densities[:, None], by_volume)[:, 0]
    for name in conditioning.local_axes or ():  # angles have no mean, so a panel takes those of its largest SMU
        cells.require(name, "blocks")
        largest_smus = np.asarray(parents.volumes.argmax(axis=1)).ravel()
        columns[name] = get_numbers(cells.arrays, name)[largest_smus]
    add_arrays(panels.GetCellData(), columns)

    all_full = np.allclose(parents.filled_volumes, parents.blocks.lattice.volume)
    if all_full and not conditioning.domain:
        return panels, None
    return panels, smus


def _option_values(study: Study, *options: str) -> set[Any]:
    """The values that any of the study's filters have for these options, with None for those that have none."""
    return {getattr(algorithm, option, None) for algorithm in study.steps.values() for option in options}


def _regularize(study: Study, blocks: Any) -> Any:
    """Regularise sub-blocks. Arrays that other sections group by are treated as codes, and so are not averaged."""
    regularize = study.steps["regularize"]
    grouping_arrays = _option_values(study, "domain", "periods", "per") & set(Locations(blocks, on_cells=True).names)
    regularize.codes = sorted(grouping_arrays.union(regularize.codes or ())) or None
    return study.run_step("regularize", blocks)


def _read_mesh(path: Path, element: str | None) -> Any:
    """A surface, from an OMF file or any file that PyVista reads."""
    if is_omf(path):
        return execute(filters.ReadOmf(path=path, element=element))
    try:
        with pv.vtk_verbosity("off"):
            mesh = pv.read(path)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"{path} cannot be read ({error}). Give a mesh such as .vti, .vtu, .vtp, .stl or .obj."
        ) from None
    if not isinstance(mesh, pv.DataSet) or not mesh.n_cells:
        raise InputError(f"{path} does not hold one mesh with cells. Export it again.")
    return mesh


def _apply_surface(step: SurfaceStep, data: Any, surface: Any, role: str) -> Any:
    """Run a surface's filter on the "blocks" or the "samples", and drop the unflagged ones if the step says so."""
    algorithm: Any = step.algorithm
    data = execute(algorithm, data, surface)
    if role not in step.keep:
        return data
    locations = Locations.of(data)
    flags = get_array(locations.arrays, algorithm.name)
    return kept(data, flags == algorithm.label if algorithm.label else flags > 0, "it", role)


def _within_grid(samples: Any, blocks: Any) -> Any:
    """The samples or intervals that lie within the box around the blocks."""
    geometry = get_blocks(blocks)
    indices = geometry.lattice.nearest_indices(Locations.of(samples).xyz)
    is_within = ((indices >= geometry.indices.min(axis=0)) & (indices <= geometry.indices.max(axis=0))).all(axis=1)
    return kept(samples, is_within, "[blocks]", "samples")


def kept(data: Any, mask: np.ndarray, cause: str, role: str) -> Any:
    """The "blocks" or "samples" at which the mask is true. There must be some."""
    if not mask.any():
        raise InputError(f"{cause} keeps none of the {role}. Check its coordinates and units.")
    return _extract(Locations.of(data), mask)


def _extract(locations: Locations, mask: np.ndarray) -> Any:
    """The points or cells at which the mask is true, as an unstructured grid with float64 coordinates."""
    threshold = vtkThreshold()
    threshold.SetInputData(locations.with_arrays({_SCRATCH_ARRAY: mask.astype(np.uint8)}))
    threshold.SetInputArrayToProcess(0, 0, 0, int(locations.on_cells), _SCRATCH_ARRAY)
    threshold.SetLowerThreshold(1)
    threshold.SetOutputPointsPrecision(threshold.DOUBLE_PRECISION)
    threshold.Update()
    extracted = threshold.GetOutput()
    Locations(extracted, locations.on_cells).arrays.RemoveArray(_SCRATCH_ARRAY)
    return extracted


def _check_density(study: Study, blocks: Any, samples: Any) -> None:
    """Try the densities on the blocks that will get grades, so that a mistake in them does not cost a simulation."""
    grade_tonnage = study.steps["grade_tonnage"]
    estimator = study.steps[main_estimator(study.steps)]
    density = grade_tonnage.density
    if not isinstance(density, str | dict) or density in estimator.variables:
        return

    cells = Locations(blocks, on_cells=True)
    require_memory(
        _DENSITY_CHECK_BYTES_PER_BLOCK * len(cells),
        f"Weighing {counted(len(cells), 'block')}",
        "Use larger or fewer blocks.",
    )
    dummy_grades = np.zeros(len(cells))
    sample_locations = Locations.of(samples)
    if estimator.domain in cells.names and estimator.domain in sample_locations.names:
        sampled_domains = set(get_domains(sample_locations.arrays, estimator.domain)) - {""}
        is_sampled = pd.Series(get_domains(cells.arrays, estimator.domain)).isin(sampled_domains)
        dummy_grades[~is_sampled] = np.nan
    if np.isnan(dummy_grades).all():
        return  # the estimator has a better message for this

    trial = filters.GradeTonnage(by=_SCRATCH_ARRAY, density=density, domain=grade_tonnage.domain or estimator.domain)
    with error_context("[grade_tonnage]"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the real run issues them
        trial.apply(cells.with_arrays({_SCRATCH_ARRAY: dummy_grades}))
