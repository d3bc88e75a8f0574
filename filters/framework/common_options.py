"""The ports and single options that several filters share. Each call makes a new declaration."""

from typing import Any

import numpy as np

from orevista.core.risk.units import GRADE_UNITS, MONEY, ROCK_UNITS
from orevista.core.safeguards.errors import InputError
from orevista.core.transforms.anamorphosis import HERMITE_TERMS
from orevista.core.variography.model import Models
from orevista.filters.datasets import history
from orevista.filters.framework.algorithm import Port
from orevista.filters.framework.domain_parameters import SoftContacts
from orevista.filters.framework.grade_parameters import (
    BlastHolePattern,
    BoundsByVariable,
    ChoiceByVariable,
    Constraints,
    Weights,
)
from orevista.filters.framework.parameters import (
    REQUIRED,
    ArrayName,
    ArrayNames,
    Interval,
    Number,
    Numbers,
    Text,
)
from orevista.filters.framework.variogram_parameters import AngleArrays, Direction, Structures

SAMPLES = Port("samples")
BLOCKS = Port("blocks")
MODEL = Port(
    "model",
    "vtkTable",
    optional=True,
    help="A variogram model: the output of Ore Fit Model, Read Model, Type Model or Edit Model.",
)


def variables(port: int = 0) -> ArrayNames:
    return ArrayNames(REQUIRED, "The variables to use, each an array of the samples.", port=port, positional=True)


def domain(port: int = 0) -> ArrayName:
    return ArrayName(None, "The array of domain codes or names. Each domain is treated separately.", port=port)


def weights(port: int = 0) -> Weights:
    return Weights(
        None,
        "The array of declustering weights, or one for each variable. By default the samples are cell-declustered.",
        port=port,
        advanced=True,
    )


def soft() -> SoftContacts:
    text = (
        "Soft boundaries: for each pair of domains, the distance up to which each may use the other's samples, such "
        'as {("oxide", "fresh"): 20}.'
    )
    return SoftContacts(None, text, advanced=True)


def structures(advanced: bool = False) -> Structures:
    return Structures(
        None,
        "The nested structures to fit. Any sill, ranges or angles given stay fixed. By default everything is fitted.",
        advanced=advanced,
    )


def trend() -> Text:
    return Text(
        None,
        'The trend in the mean. "smooth" fits one to the samples. Any other name is that of an external drift '
        "array, which both the samples and the blocks must have.",
    )


def tails() -> BoundsByVariable:
    return BoundsByVariable(
        None,
        "The limits of the back-transform: the lowest and highest grade of each variable. By default they are those "
        "of the samples.",
        advanced=True,
    )


def constraints(default: Any) -> Constraints:
    return Constraints(
        default,
        'Constraints that the grades must meet at every point, such as "1.43 FE + SIO2 <= 100" or "CUS <= CUT".',
    )


def band(advanced: bool = False) -> tuple[Interval, Direction, Number, Number]:
    """The options that choose MAF's pairs: lag, direction, tolerance and vertical bandwidth."""
    panel: dict[str, Any] = {"group": "Pairs for MAF", "advanced": advanced}
    return (
        Interval(
            None,
            "The shortest and longest separation of the sample pairs that MAF uses. By default, the range of lags that "
            "decorrelates best.",
            low=0,
            **panel,
        ),
        Direction(
            "omni",
            'The direction of the sample pairs: an azimuth and a dip, or "omni", "horizontal", "vertical" or '
            '"downhole".',
            **panel,
        ),
        Number(
            22.5, "The angular tolerance to either side of the direction, in degrees.", positive=True, high=90, **panel
        ),
        Number(
            None,
            "The vertical bandwidth: how far a pair may stray above or below the direction.",
            positive=True,
            **panel,
        ),
    )


def cutoff() -> Number:
    return Number(REQUIRED, "The cut-off grade. A block at or above it is ore.", suggested=0)


def cutoffs() -> Numbers:
    return Numbers(
        None, "The cut-off grades. Rock at or above a cut-off is ore. By default, round numbers that span the grades."
    )


def local_axes() -> AngleArrays:
    text = (
        "The arrays of azimuth, dip and turn that give a locally varying anisotropy. True uses those that "
        "axes_along or axes_around added."
    )
    return AngleArrays(None, text, advanced=True)


def blast_holes() -> BlastHolePattern:
    text = (
        'The planned blast-hole sampling, for the information effect: its spacing, or {"spacing": (5, 5), "error": '
        "0.1} to add a 10% assay error."
    )
    return BlastHolePattern(None, text, advanced=True)


def units() -> ChoiceByVariable:
    return ChoiceByVariable(
        None,
        'The unit of each grade, such as {"CU": "%", "AU": "g/t"}. With "tonnes": "ton", or a grade in "oz/ton", '
        "the density and the tonnages are in short tons. Later steps use the same units.",
        choices=(*GRADE_UNITS, MONEY, *ROCK_UNITS),
    )


def terms() -> Number:
    return Number(HERMITE_TERMS, "How many Hermite polynomials to fit.", integer=True, low=3, high=150, advanced=True)


def findings_by_domain(found: dict[str, Any]) -> dict[str, Any]:
    """Findings by domain, as the history keeps them. The domain "" is none."""
    return found.get("", {"domains": found})


def first_grade(columns: dict[str, np.ndarray], xyz: np.ndarray | None = None) -> str | None:
    """The first column of numbers that is neither a coordinate nor a count of rows."""
    not_grades = [] if xyz is None else [*xyz.T, np.arange(len(xyz)), np.arange(1, len(xyz) + 1)]
    for name, values in columns.items():
        if values.dtype.kind == "f" and not any(np.array_equal(values, other) for other in not_grades):
            return name
    return None


def chosen_model(parameter: Models | None, connected: Any) -> Models | None:
    """The model that was given as a parameter or on the model port, if any."""
    if parameter is not None and connected is not None:
        raise InputError("There is a model on the input port and another in the parameter model. Remove one.")
    return parameter if connected is None else history.models(connected)
