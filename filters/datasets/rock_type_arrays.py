"""Rock types in datasets: logged on samples, and simulated on blocks as `<name>_sim` beside `<name>_p_<label>`."""

from dataclasses import replace
from typing import Any

import numpy as np

from orevista.core.drillholes.database import DrillHoles
from orevista.core.geometry.lattice import Lattice
from orevista.core.geometry.suspect_coordinates import warn_of_suspect_coordinates
from orevista.core.safeguards.errors import InputError
from orevista.core.simulation.domains.logs import Logs
from orevista.core.storage.rock_types import RockTypes
from orevista.filters.datasets import history
from orevista.filters.datasets.drillholes import are_drillholes, get_drillholes
from orevista.filters.datasets.locations import Locations
from orevista.filters.datasets.sample_arrays import get_coordinates, get_hole_numbers, get_lengths


def get_logs(data: Any, name: str, lattice: Lattice) -> Logs:
    """The rock types of samples, or of drill holes at steps that suit blocks of this lattice."""
    locations = Locations.holding(data, [name], "samples")
    labels = np.where(locations.visible, np.asarray(locations.domains(name, "samples")), "")
    if are_drillholes(locations):
        holes = get_drillholes(locations)
        intervals = replace(holes.intervals, columns={name: labels[locations.visible]})
        logs = Logs.along_holes(name, DrillHoles(intervals, holes.ends), lattice)
    else:
        lengths = get_lengths(locations, labels != "")
        logs = Logs.at_points(name, get_coordinates(locations), labels, get_hole_numbers(locations), lengths)
    warn_of_suspect_coordinates(logs.samples.xyz, "The samples")
    return logs


def simulated_labels(locations: Locations, name: str | None) -> list[str]:
    """The sorted labels of the rock types that were simulated under this name, if any were."""
    names = locations.names
    if f"{name}_sim" not in names or f"{name}_entropy" not in names:
        return []
    prefix = f"{name}_p_"
    return sorted(array.removeprefix(prefix) for array in names if array.startswith(prefix))


def get_rock_types(cells: Locations, name: str | None) -> RockTypes | None:
    """The realizations of a domain array, or None if it was not simulated."""
    labels = simulated_labels(cells, name)
    return RockTypes(labels, cells.matrix(f"{name}_sim")) if labels else None


def last_rock_types(data: Any) -> tuple[RockTypes, history.Step]:
    """The rock types that were simulated last, and that step."""
    step = history.last(data, "SimulateDomains")
    rock_types = step and get_rock_types(Locations(data, on_cells=True), step["parameters"]["domain"])
    if step is None or not rock_types:
        raise InputError("The blocks have no simulated rock types. Give the output of simulate_domains.")
    return rock_types, step


def rock_types_of_grades(data: Any, name: str | None) -> RockTypes | None:
    """The realizations of a domain array, if the grades' realizations lie in them and not in the likeliest rock."""
    step = history.last(data, "Simulate")
    if step and not (step["found"].get("domain_uncertainty") and step["parameters"]["domain"] == name):
        return None
    return get_rock_types(Locations(data, on_cells=True), name)


def domain_memberships(locations: Locations, name: str | None, realizations: int) -> dict[str, tuple[np.ndarray, Any]]:
    """The rows that each domain may have, and for simulated rock types a mask (n, realizations) of where it does."""
    rock_types = rock_types_of_grades(locations.data, name) if locations.on_cells else None
    if rock_types is None:
        return {domain: (rows, None) for domain, rows in locations.domain_rows(name).items()}
    memberships = {}
    for label in rock_types.labels:
        rows = np.flatnonzero(locations.visible & (locations.values(f"{name}_p_{label}") > 0))
        if len(rows):
            is_label = [other == label for other in rock_types.labels]
            memberships[label] = rows, rock_types.looked_up(is_label, False, realizations)
    return memberships


def all_rock_types(locations: Locations) -> dict[str, RockTypes]:
    """Every simulation of rock types that the blocks carry, by its array's name."""
    names = [name.removesuffix("_sim") for name in locations.names if name.endswith("_sim")]
    return {name: rock_types for name in names if (rock_types := get_rock_types(locations, name))}
