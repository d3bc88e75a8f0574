"""Units of grade, of metal and of price."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from orevista.core.safeguards.errors import InputError, listing

TONNES_PER_UNIT = {"t": 1.0, "kg": 1e-3, "g": 1e-6, "lb": 0.45359237e-3, "oz": 31.1034768e-6}
"""In each unit of metal. The ounce is the troy ounce."""
GRADE_UNITS = {"%": 1e-2, "g/t": 1e-6, "ppm": 1e-6, "ppb": 1e-9, "kg/t": 1e-3, "fraction": 1.0}
"""As a share of the rock."""
MONEY = "per t"

_USUAL_METAL = {"g/t": "oz", "ppb": "oz"}


@dataclass(frozen=True)
class Units:
    """Of those variables that have them."""

    grades: Mapping[str, str] = field(default_factory=dict)
    metals: Mapping[str, str] = field(default_factory=dict)

    def share(self, name: str) -> float:
        """What a grade of 1 is of the rock."""
        if self.grades.get(name) not in GRADE_UNITS:
            raise InputError(
                f'{name!r} has no unit of grade. Give units={{"{name}": "%"}}, or one of {listing(GRADE_UNITS)}.'
            )
        return GRADE_UNITS[self.grades[name]]

    def metal(self, name: str) -> tuple[float, str]:
        """The metal in a tonne at a grade of 1, and its unit."""
        if name not in self.metals and self.grades.get(name) not in GRADE_UNITS:
            return 1.0, "money" if self.grades.get(name) == MONEY else "tonnes × grade"
        share = self.share(name)
        unit = self.metals.get(name) or _USUAL_METAL.get(self.grades[name], "t")
        return share / TONNES_PER_UNIT[unit], unit

    def of_columns(self, names: list[str]) -> dict[str, str]:
        """For the grade and metal columns of a table."""
        declared = [name for name in names if name in self.grades]
        return {f"{n}_grade": self.grades[n] for n in declared} | {f"{n}_metal": self.metal(n)[1] for n in declared}


def per_tonne(price: str) -> float | None:
    """Of a price such as "3.2/lb", or None if it is not one."""
    found = re.fullmatch(r"\s*([-+]?(?:\d+\.?\d*|\.\d+))\s*/\s*(\w+)\s*", price)
    return float(found[1]) / TONNES_PER_UNIT[found[2]] if found and found[2] in TONNES_PER_UNIT else None
