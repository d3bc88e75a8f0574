"""Units of grade, of metal and of price."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from orevista.core.safeguards.errors import InputError, listing, warn

TONNES_PER_UNIT = {"t": 1.0, "kg": 1e-3, "g": 1e-6, "lb": 0.45359237e-3, "oz": 31.1034768e-6, "ton": 0.90718474}
"""The mass in tonnes of each unit of metal. The ounce is the troy ounce, and the ton is the short ton."""
GRADE_UNITS = {"%": 1e-2, "g/t": 1e-6, "ppm": 1e-6, "ppb": 1e-9, "kg/t": 1e-3, "fraction": 1.0}
GRADE_UNITS |= {f"{unit}/ton": TONNES_PER_UNIT[unit] / TONNES_PER_UNIT["ton"] for unit in ("oz", "lb")}
"""The mass fraction that a grade of 1 stands for, in each unit of grade."""
FOOT = 0.3048
"""In metres."""
MONEY = "per t"
"""The unit of a variable that is money per tonne, such as net smelter return."""

MAX_DENSITY = 8.0
"""In t/m³. Massive galena has 7.6."""

ROCK = "tonnes"
"""The key under which the unit of the rock's mass is given, beside those of the grades."""
ROCK_UNITS = ("t", "ton")

_DEFAULT_METAL_UNITS = {"g/t": "oz", "ppb": "oz", "oz/ton": "oz", "lb/ton": "lb"}  # any other gives the rock's unit
_METRES = {"m": 1.0, "metres": 1.0, "meters": 1.0, "ft": FOOT, "feet": FOOT}
_MIN_DENSITY = 0.5  # t/m³, of dry peat
_MAX_MASS_FRACTION = 1.1  # assays of oxides, and kriged estimates, may pass 100% a little
_PRICE = re.compile(r"\s*(?P<amount>[-+]?(?:\d+\.?\d*|\.\d+))\s*/\s*(?P<unit>\w+)\s*")


@dataclass(frozen=True)
class Units:
    """The units of grade and of metal, by variable, of those variables that have them."""

    grades: Mapping[str, str] = field(default_factory=dict)
    metals: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name, unit in self.grades.items():
            if (name == ROCK) != (unit in ROCK_UNITS):
                raise InputError(f'units gives {unit!r} for {name!r}. Only "{ROCK}" takes {listing(ROCK_UNITS)}.')

    @property
    def rock(self) -> str:
        """The unit of the rock's mass: by default the short ton if a grade is in that, and else the tonne."""
        has_tons = any(unit.endswith("/ton") for unit in self.grades.values())
        return self.grades.get(ROCK, "ton" if has_tons else "t")

    def tonnes_of_metal(self, name: str) -> float:
        """The tonnes of metal in one unit of rock, at a grade of 1."""
        return self.mass_fraction(name) * TONNES_PER_UNIT[self.rock]

    def mass_fraction(self, name: str) -> float:
        """The mass fraction that a grade of 1 of this variable stands for."""
        if self.grades.get(name) not in GRADE_UNITS:
            raise InputError(
                f'{name!r} has no unit of grade. Give units={{"{name}": "%"}}, or one of {listing(GRADE_UNITS)}.'
            )
        return GRADE_UNITS[self.grades[name]]

    def check_grade(self, name: str, highest: float) -> None:
        """Refuse a grade that its unit makes more than the whole rock."""
        unit = self.grades.get(name)
        if unit in GRADE_UNITS and highest * GRADE_UNITS[unit] > _MAX_MASS_FRACTION:
            raise InputError(
                f"{name!r} reaches {highest:g}, which with the unit {unit!r} is more than the whole rock. "
                "Check its unit, and its highest values."
            )

    def metal(self, name: str) -> tuple[float, str]:
        """The metal in one unit of rock at a grade of 1, and the unit of that metal."""
        grade_unit = self.grades.get(name)
        if name not in self.metals and grade_unit not in GRADE_UNITS:
            return 1.0, "money" if grade_unit == MONEY else "tonnes × grade"
        tonnes_of_metal = self.tonnes_of_metal(name)
        metal_unit = self.metals.get(name) or _DEFAULT_METAL_UNITS.get(self.grades[name], self.rock)
        return tonnes_of_metal / TONNES_PER_UNIT[metal_unit], metal_unit

    def warn_if_mixed(self, names: list[str]) -> None:
        """Warn where a table would give one metal as a mass, and another as tonnes times grade."""
        lacking = [name for name in names if name not in self.grades]
        if lacking and any(self.grades.get(name) in GRADE_UNITS for name in names):
            warn(
                f"There is no unit for {listing(lacking)}, so that metal is given as tonnes × grade, and not as a mass "
                f'like the others. Add it to units, as in "{lacking[0]}": "%".'
            )

    def of_columns(self, names: list[str]) -> dict[str, str]:
        """The units of the columns `<name>_grade` and `<name>_metal` of a grade-tonnage table."""
        declared = [name for name in names if name in self.grades]
        grade_units = {f"{name}_grade": self.grades[name] for name in declared}
        metal_units = {f"{name}_metal": self.metal(name)[1] for name in declared}
        return grade_units | metal_units | ({ROCK: self.rock} if self.rock != "t" else {})


def per_tonne(price: str) -> float | None:
    """Convert a price such as "3.2/lb" to the price of a tonne of metal. None if the text is not such a price."""
    match = _PRICE.fullmatch(price)
    if not match or match["unit"] not in TONNES_PER_UNIT:
        return None
    return float(match["amount"]) / TONNES_PER_UNIT[match["unit"]]


def warn_of_density_in_other_unit(density: object, length_unit: str | None) -> None:
    """Warn of a density, or of one by domain, that no rock has in a cube of this unit of length."""
    metres = _METRES.get((length_unit or "").lower())
    figures = density.values() if isinstance(density, Mapping) else [density]
    for figure in figures:
        if not (metres and isinstance(figure, float | int) and figure):
            continue
        if not _MIN_DENSITY <= figure / metres**3 <= MAX_DENSITY:
            warn(
                f"The density is {figure:g} and lengths are in {length_unit}, so the rock weighs "
                f"{figure / metres**3:.3g} t/m³. Give the mass of one cubic unit of the model: "
                "2.7 in metres is 0.0765 in feet."
            )
            return
