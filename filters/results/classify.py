from typing import Any

import numpy as np

from orevista.core.risk.block_statistics import summarize
from orevista.core.risk.classification import NOTICE, chance_within, classes_from
from orevista.core.risk.grade_tonnage import Resource
from orevista.core.safeguards.errors import InputError
from orevista.core.storage.lazy_arrays import reduce_realizations
from orevista.filters.datasets.blocks import get_blocks
from orevista.filters.datasets.grade_arrays import get_grades
from orevista.filters.datasets.locations import Locations
from orevista.filters.framework import common_options
from orevista.filters.framework.algorithm import Filter, Result
from orevista.filters.framework.parameters import REQUIRED, Interval, Number, Triple, Variable
from orevista.filters.framework.tonnage_options import TonnageFilter

_FEWEST = 10


def _realizations(data: Any, by: str) -> tuple[str, np.ndarray]:
    name = by if f"{by}_sim" in Locations(data, on_cells=True).names else by.removesuffix("_sim")
    if (values := get_grades(data, [name], "sim")[name]).shape[1] < _FEWEST:
        raise InputError(f"{name!r} has {values.shape[1]} realizations, too few to classify by. Simulate 100.")
    return name, values


class ClassifyByCv(Filter):
    """Adds `class` by each block's coefficient of variation.

    The classes inform the competent person's judgement, and do not replace it.
    """

    example = 'sims.ore.classify_by_cv("CU", thresholds=(0.25, 0.5))["class"]'
    ports = (common_options.BLOCKS,)

    by = Variable(REQUIRED, "The variable.", positional=True)
    thresholds = Interval(
        REQUIRED,
        "The highest coefficient of a measured block, and of an indicated one.",
        positive=True,
        suggested=(0.25, 0.5),
    )

    def run(self, data: Any) -> Result:
        name, values = _realizations(data, self.by)
        figures = summarize(values)
        cv = np.where(figures["std"] == 0, 0, figures["cv"])
        classes = classes_from(cv <= self.thresholds[0], cv <= self.thresholds[1], np.isfinite(figures["mean"]))
        return Result(
            Locations(data, on_cells=True).with_arrays({"class": classes, f"{name}_cv": figures["cv"]}),
            {"notice": NOTICE},
            "class",
            made_from={array: [f"{name}_sim"] for array in ("class", f"{name}_cv")},
        )


class ClassifyByVolume(TonnageFilter):
    """Adds `class` by how well the metal is known in a quarter's and a year's volume around each block.

    `<var>_quarter` and `_year` are the chances. The classes inform the competent person's judgement, and do not
    replace it.
    """

    example = 'sims.ore.classify_by_volume("CU", quarter=(150, 150, 30), year=(300, 300, 30))["class"]'
    ports = (common_options.BLOCKS,)

    by = Variable(REQUIRED, "The variable.", positional=True)
    quarter = Triple(REQUIRED, "The size of what is mined in a quarter.", low=0, third=0.0, suggested=(150, 150, 30))
    year = Triple(REQUIRED, "The size of what is mined in a year.", low=0, third=0.0, suggested=(300, 300, 30))
    cutoff = Number(None, "Count only the metal in blocks at or above this. By default all.", low=0)
    precision = Number(0.15, "The share of its mean that the metal must be within.", positive=True)
    confidence = Number(0.9, "The chance with which it must be.", positive=True, high=1)

    def run(self, data: Any) -> Result:
        (name, values), blocks = _realizations(data, self.by), get_blocks(data)
        if (np.array(self.quarter) > self.year).any():
            raise InputError(f"quarter is {self.quarter}, which is larger than year, {self.year}. Check their order.")
        known = np.isfinite(reduce_realizations(values, np.sum))
        resource = Resource({name: values}, name, *self.weigh(data, known, quiet=True))
        quarter, year = (
            np.where(known, chance_within(blocks, resource, self.cutoff, np.array(size), self.precision), np.nan)
            for size in (self.quarter, self.year)
        )
        classes = classes_from(np.minimum(quarter, year) >= self.confidence, year >= self.confidence, known)
        columns = {"class": classes, f"{name}_quarter": quarter, f"{name}_year": year}
        return Result(
            Locations(data, on_cells=True).with_arrays(columns),
            {"notice": NOTICE},
            "class",
            made_from={array: [f"{name}_sim"] for array in columns},
        )
