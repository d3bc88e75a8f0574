"""What is usual for each commodity. These figures only start a study, which marks them as assumed."""

from typing import NamedTuple

from orevista.core.data.column_names import title_words


class Commodity(NamedTuple):
    cutoff: float  # a usual one in an open pit, as a mass fraction
    is_precious: bool = False  # so assayed in grams a tonne
    spacings: tuple[float, float, float] = (25, 50, 100)  # in metres: usual for measured, indicated and inferred


_PRECIOUS = (15.0, 30.0, 80.0)
_BULK = (40.0, 80.0, 200.0)
_COMMODITIES = {
    "au gold oro ouro": Commodity(0.4e-6, True, _PRECIOUS),
    "ag silver plata prata": Commodity(40e-6, True, _PRECIOUS),
    "pt pd": Commodity(0.6e-6, True),
    "cu cut tcu copper cobre cuivre": Commodity(0.003, False, _BULK),
    "mo moly": Commodity(0.0004, False, _BULK),
    "ni nickel": Commodity(0.003),
    "co cobalt": Commodity(0.0006),
    "zn zinc": Commodity(0.02),
    "pb lead": Commodity(0.02),
    "sn tin": Commodity(0.002),
    "w wo3": Commodity(0.001),
    "u u3o8": Commodity(0.0002),
    "li li2o": Commodity(0.004),
    "fe iron": Commodity(0.4, False, _BULK),
    "mn": Commodity(0.2),
    "al2o3": Commodity(0.35, False, _BULK),
    "p2o5": Commodity(0.08, False, _BULK),
    "bitumen": Commodity(0.07, False, (200.0, 400.0, 800.0)),
}
_BY_WORD = {word: commodity for words, commodity in _COMMODITIES.items() for word in words.split()}
_UNITS = {
    "%": "pct pc per percent perc",
    "ppm": "ppm",
    "ppb": "ppb",
    "g/t": "gpt gt",
    "oz/ton": "opt oz ozt",
}
_UNIT_OF_WORD = {word: unit for unit, words in _UNITS.items() for word in words.split()}


def recognise(title: str) -> Commodity | None:
    """The commodity that a column's title names, as in "Cu_pct", "AUPPM" or "grade Au"."""
    for word in title_words(title):
        stems = [word, *(word.removesuffix(unit) for unit in _UNIT_OF_WORD)]
        if commodity := next((_BY_WORD[stem] for stem in stems if stem in _BY_WORD), None):
            return commodity
    return None


def stated_unit(title: str) -> str | None:
    """The unit of grade that a title gives, if it gives one."""
    text = title.casefold()
    for mark in ("%", "g/t", "oz/t"):
        if mark in text:
            return "oz/ton" if mark == "oz/t" else mark
    for word in title_words(title):
        for spelling, unit in _UNIT_OF_WORD.items():
            if word == spelling or (word.endswith(spelling) and word.removesuffix(spelling) in _BY_WORD):
                return unit
    return None
