"""Makes a study's samples, blocks and panels."""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyvista as pv
from vtkmodules.vtkFiltersCore import vtkThreshold

from orevista import filters
from orevista.calls import execute
from orevista.core.exchange.omf_reading import is_omf
from orevista.core.recoverable.uniform_conditioning import smu_counts
from orevista.core.risk.reblocking import ParentBlocks
from orevista.core.safeguards.errors import InputError, counted, error_context
from orevista.core.safeguards.memory import require_memory
from orevista.filters.datasets.arrays import add_arrays, get_array, get_domains, get_numbers
from orevista.filters.datasets.blocks import cell_volumes, dataset_of, get_blocks
from orevista.filters.datasets.locations import Locations
from orevista.study.file import ESTIMATES, Flagging, Study

_SCRATCH = "orevista_scratch"


def prepared(study: Study, step: Callable[..., Any]) -> tuple[Any, Any]:
    samples = step("drillholes" if "drillholes" in study.steps else "samples")
    blocks = step("blocks")
    domains = {getattr(algorithm, "domain", None) for algorithm in study.steps.values()}
    if regularize := study.steps.get("regularize"):
        named = domains | {getattr(own, key, None) for own in study.steps.values() for key in ("periods", "per")}
        regularize.codes = (
            sorted({*(regularize.codes or ()), *named & set(Locations(blocks, on_cells=True).names)}) or None
        )
        blocks = step("regularize", blocks)
    for flagging in study.flags:
        with error_context(flagging.surface.name):
            surface = _read_mesh(flagging.surface, flagging.element)
            blocks = _flagged(blocks, surface, flagging, "blocks")
            if "samples" in flagging.keep or getattr(flagging.algorithm, "name", "") in domains:
                samples = _flagged(samples, surface, flagging, "samples")
    for name in ("composite", "top_cut"):
        samples = step(name, samples) if name in study.steps else samples
    blocks = step("axes_around", blocks) if "axes_around" in study.steps else blocks
    _check_density(study, blocks, samples)
    return samples, blocks


def panels_around(study: Study, smus: Any) -> tuple[Any, Any]:
    """Panels around the study's blocks, and those blocks again if the panels need to be told of them."""
    conditioning, blocks, cells = study.steps["uniform_conditioning"], get_blocks(smus), Locations(smus, on_cells=True)
    size, volumes = blocks.lattice.size, cell_volumes(smus)
    conditioning.smu, panel = size, np.where(np.array(study.panel) > 0, np.array(study.panel), size) * (size > 0)
    parents = ParentBlocks.of(blocks, smu_counts(panel, tuple(size.tolist())), volumes)
    panels, columns = dataset_of(parents.blocks), {}
    if isinstance(density := study.steps["grade_tonnage"].density, str) and density in cells.names:
        columns[density] = parents.average(
            np.nan_to_num(get_numbers(cells.arrays, density))[:, None], np.ones((len(cells), 1))
        )[:, 0]
    for name in conditioning.local_axes or ():  # angles have no mean, so those of one of its blocks
        cells.require(name, "blocks")
        columns[name] = get_numbers(cells.arrays, name)[np.asarray(parents.volumes.argmax(axis=1)).ravel()]
    add_arrays(panels.GetCellData(), columns)
    whole = np.allclose(parents.filled, parents.blocks.lattice.volume) and not conditioning.domain
    return panels, None if whole else smus


def _read_mesh(path: Path, element: str | None) -> Any:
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


def _flagged(data: Any, surface: Any, flagging: Flagging, role: str) -> Any:
    algorithm: Any = flagging.algorithm
    data = execute(algorithm, data, surface)
    if role not in flagging.keep:
        return data
    places = Locations.of(data)
    chosen = get_array(places.arrays, algorithm.name) == (algorithm.label or 1)
    if not chosen.any():
        raise InputError(f"it keeps none of the {role}. Check its coordinates and units.")
    threshold = vtkThreshold()
    threshold.SetInputData(places.with_arrays({_SCRATCH: chosen.astype(np.uint8)}))
    threshold.SetInputArrayToProcess(0, 0, 0, int(places.on_cells), _SCRATCH)
    threshold.SetLowerThreshold(1)
    threshold.SetOutputPointsPrecision(threshold.DOUBLE_PRECISION)
    threshold.Update()
    Locations(threshold.GetOutput(), places.on_cells).arrays.RemoveArray(_SCRATCH)
    return threshold.GetOutput()


def _check_density(study: Study, blocks: Any, samples: Any) -> None:
    """Try the densities on the blocks that will get grades, so that a slip in them does not cost a simulation."""
    curves, cells = study.steps["grade_tonnage"], Locations(blocks, on_cells=True)
    simulate = next(study.steps[name] for name in ESTIMATES if name in study.steps)
    if not isinstance(curves.density, str | dict) or curves.density in simulate.variables:
        return
    require_memory(200.0 * len(cells), f"Weighing {counted(len(cells), 'block')}", "Use larger or fewer blocks.")
    grades, places = np.zeros(len(cells)), Locations.of(samples)
    if simulate.domain in cells.names and simulate.domain in places.names:
        sampled = set(get_domains(places.arrays, simulate.domain)) - {""}
        grades[~pd.Series(get_domains(cells.arrays, simulate.domain)).isin(sampled)] = np.nan
    if np.isnan(grades).all():
        return  # which the simulation will explain
    trial = filters.GradeTonnage(by=_SCRATCH, density=curves.density, domain=curves.domain or simulate.domain)
    with error_context("[grade_tonnage]"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the real run gives them
        trial.apply(cells.with_arrays({_SCRATCH: grades}))
