"""What a column's title says of its content."""

import re
import unicodedata

import numpy as np

_ELEMENTS = (
    "ag al as au b ba be bi br c ca cd ce cl co cr cs cu dy er eu f fe ga gd ge hf hg ho ir k la li lu mg mn mo na nb "
    "nd ni os p pb pd pr pt rb re rh ru s sb sc se si sm sn sr ta tb te th ti tl tm u v w y yb zn zr"
)
_ASSAY_WORDS = (
    "grade assay ley teor teneur value ppm ppb pct gpt gt opt percent loi ash gold silver copper zinc lead nickel iron "
    "moly cut cus nsr eq thickness porosity recovery rec rqd"
)
_DENSITY_WORDS = {"density", "dens", "densidad", "densidade", "densite", "sg", "bd", "isbd"}
_MEASURED_WORDS = {*_ELEMENTS.split(), *_ASSAY_WORDS.split(), *_DENSITY_WORDS}
_OXIDE = re.compile(rf"(?:{'|'.join(_ELEMENTS.split())})[0-9]?o[0-9]?")
_CODE_WORD = re.compile(
    r"(?:rock|roca|rocha|roche|lit[ho]|geol|strat|facies|alter|weath|oxid|zon[ae]|domain|domini|minzon|seam|lode)\w*"
    r"|\w*(?:code|codigo|type|zone)|cod|class|cat|category|unit|ug|flag|dom|alt|ox|redox|vein|tipo|id"
)
_WORD = re.compile(r"[^\W_]+")
_CAMEL_CASE = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")

_MAX_TITLE_CHARACTERS = 200
_MAX_FRACTIONAL_CODES = 20  # such as 1.1 and 1.2
_MAX_CODES = 100  # a column with more distinct whole numbers is taken for a measurement


def title_words(title: str) -> list[str]:
    """The words of a title, in lower case and without accents: "CollarAzi_deg" has collar, azi and deg."""
    decomposed = unicodedata.normalize("NFKD", title[:_MAX_TITLE_CHARACTERS])
    plain = "".join(character for character in decomposed if not unicodedata.combining(character))
    return _WORD.findall(_CAMEL_CASE.sub(" ", plain).casefold())


def names_a_measurement(title: str) -> bool:
    """Whether a title holds an element, an oxide, a unit of grade, or a word such as density."""
    return "%" in title or any(word in _MEASURED_WORDS or _OXIDE.fullmatch(word) for word in title_words(title))


def names_a_density(title: str) -> bool:
    return bool(_DENSITY_WORDS.intersection(title_words(title)))


def holds_codes(title: str, values: np.ndarray) -> bool:
    """Whether a column of numbers is surely of codes, such as ROCK or LITH_CODE, which have no mean."""
    if names_a_measurement(title) or not any(map(_CODE_WORD.fullmatch, title_words(title))):
        return False
    distinct = np.unique(values[np.isfinite(values)])
    return len(distinct) <= _MAX_FRACTIONAL_CODES or not (distinct % 1).any()


def may_hold_codes(title: str, values: np.ndarray) -> bool:
    """Whether a column has a few whole numbers, under a title that does not say that they were measured."""
    if names_a_measurement(title):
        return False
    distinct = np.unique(values[np.isfinite(values)])
    return len(distinct) <= _MAX_CODES and not (distinct % 1).any()
