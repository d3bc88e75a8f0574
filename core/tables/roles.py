"""Finds the column that plays each role, such as "hole" or "x".

It knows their usual names in English, Spanish, Portuguese and French.
"""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from orevista.core.data.column_names import title_words
from orevista.core.geometry.suspect_coordinates import PROJECTION_ADVICE
from orevista.core.safeguards.errors import InputError, listing, suggestion, warn
from orevista.core.tables.cells import raw_numbers
from orevista.core.tables.table import ReadOptions, Table

_AXIS_AFFIXES = "collar loc location coord coordinate coordenada coordonnee mid world centre center centroid utm"
_ID_FORMS = ("{}", "{}id", "id{}", "{}name", "{}no", "{}number", "nombre{}", "nome{}", "nom{}", "no{}", "numero{}")


def _axis_names(letter: str, words: str) -> str:
    """The names of a coordinate: its letter, the words, and forms such as "collarx" and "xcollar"."""
    affixed = [f"{affix}{letter} {letter}{affix}" for affix in _AXIS_AFFIXES.split()]
    return " ".join([letter, words, *affixed])


def _id_names(words: str) -> str:
    """The words, and their forms such as "holeid" and "holename"."""
    return " ".join(form.format(word) for word in words.split() for form in _ID_FORMS)


def _qualified(words: str) -> list[str]:
    """A tier for each qualifier of an angle, with forms such as "collarazi" and "azimuthgrid"."""
    qualifiers = ("collar", "grid", "true", "hole", "start", "planned", "mag", "magnetic")
    return [" ".join(f"{qualifier}{word} {word}{qualifier}" for word in words.split()) for qualifier in qualifiers]


# Each role's normalised names in tiers, the surest first. Two matches in one tier are ambiguous.
_NAMES = {
    "hole": [
        "bhid dhid "
        + _id_names("hole drillhole borehole sondaje sondeo taladro barreno pozo furo sondagem sondage forage trou"),
        "siteid dh bh well wellid",
    ],
    "x": [_axis_names("x", "easting"), "east este leste est utme utmeast utmeste coordeste xc xpt", "e"],
    "y": [_axis_names("y", "northing"), "north norte nord utmn utmnorth utmnorte coordnorte yc ypt", "n"],
    "z": [
        _axis_names("z", "elevation rl cota elevacion elevacao"),
        "elev zc zpt altitude altitud cote altura",
        "ahd mahd mrl masl asl msnm",
    ],
    "depth": [
        "depth at distance surveydepth md profundidad profundidade profondeur prof distancia",
        "from depthfrom desde de",
    ],
    "azimuth": [
        "azimuth az azi azim azm brg bearing azimut azimute",
        "direction rumbo direccion direcao",
        *_qualified("azimuth azi az azim bearing"),
    ],
    "dip": [
        "dip buzamiento manteo mergulho pendage plongee",
        "inclination incl inc inclinacion inclinacao inclinaison",
        *_qualified("dip inclination"),
    ],
    "from": ["from depthfrom fromdepth mfrom sampfrom desde de", "start top inicio debut"],
    "to": ["to depthto todepth mto sampto hasta ate para", "end bottom fin fim a"],
    "dx": ["dx xinc xsize sizex xdim dimx xlength xsiz"],
    "dy": ["dy yinc ysize sizey ydim dimy ylength ysiz"],
    "dz": ["dz zinc zsize sizez zdim dimz zlength zsiz"],
}
ROLES = tuple(_NAMES)
_TIERS = {role: [set(names.split()) for names in tiers] for role, tiers in _NAMES.items()}
_WEAK_NAMES = {"a", "e", "n"}  # too short to be evidence of a role by themselves
_TELLING_NAMES = {name for tiers in _TIERS.values() for tier in tiers for name in tier} - _WEAK_NAMES - {"zinc"}

_DEGREE_NAMES = {"longitude", "lon", "long", "lng", "longitud", "latitude", "lat", "latitud"}
_CANDIDATE_WORDS = {
    "x": {"east", "easting", "este"},
    "y": {"north", "northing", "norte"},
    "z": {"rl", "elevation", "elev", "cota", "ahd"},
    "azimuth": {"azimuth", "azi", "az", "azim", "azimut", "bearing"},
    "dip": {"dip", "inclination"},
}
_SAME_VALUE = 0.01  # of coordinates or angles, which may have been rounded

_UNIT_SUFFIX = re.compile(r"(?:[\s_]+in)?[\s_(\[]+(?:m|ft|feet|met(?:er|re|ro)s?|deg|degrees|grados|°)[)\]]?\s*$")
_LENGTH_UNIT_SUFFIX = re.compile(r"[\s_(\[](ft|feet|m|met(?:er|re|ro)s?)[)\]]?$")
_MAX_TITLE_CHARACTERS = 200  # bounds the time that the patterns take on a huge cell


def normalise_title(title: str) -> str:
    """A title in lower case, without accents, punctuation, or a unit of length or angle."""
    without_unit = _UNIT_SUFFIX.sub("", title[:_MAX_TITLE_CHARACTERS].casefold())
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", without_unit))


def count_roles(titles: Iterable[str]) -> int:
    """How many different names of roles are among the titles."""
    return len({normalise_title(title) for title in titles if title} & _TELLING_NAMES)


def has_roles(titles: Sequence[str], roles: Iterable[str]) -> bool:
    """Whether each of the roles has a title that could play it."""
    return all(any(_matches_by_tier(titles, role)) for role in roles)


def find_roles(
    table: Table, user_titles: Mapping[str, str], required: Sequence[str], optional: Sequence[str] = ()
) -> dict[str, str]:
    """The title of each role's column. A title in `user_titles` holds for every table that has such a column."""
    assigned: dict[str, str] = {}
    for role in (*required, *optional):
        title = _find_column(table, role, user_titles.get(role), assigned)
        if title:
            assigned[role] = title
        elif role in required:
            if role in ("x", "y") and any(normalise_title(title) in _DEGREE_NAMES for title in table.columns):
                raise InputError(
                    f"{table.name} has longitudes and latitudes, which are degrees, and no easting and northing. "
                    f"{PROJECTION_ADVICE}"
                )
            hint = " It seems to have no header, so its columns go by number." if "column 1" in table.columns else ""
            raise InputError(
                f"{table.name} has no column for {role!r} among {listing(table.columns, 12)}.{hint} "
                f'Name it with columns={{"{role}": "..."}}.'
            )
    return assigned


def warn_of_other_candidates(table: Table, roles: Mapping[str, str], options: ReadOptions) -> None:
    """Say which column was taken for a coordinate or an angle, where another could have been, with other values."""
    for role, taken in roles.items():
        if role not in _CANDIDATE_WORDS or _match_ignoring_case(options.columns.get(role), [taken]):
            continue
        others = [
            title
            for title in table.columns
            if title not in roles.values()
            and _CANDIDATE_WORDS[role].intersection(title_words(title))
            and _could_replace(raw_numbers(table, title, options), raw_numbers(table, taken, options))
        ]
        if others:
            warn(
                f"{table.name}: took {taken!r} as the {role}, and not {listing(others)}. "
                f'Confirm or change that with columns={{"{role}": "..."}}.'
            )


def _could_replace(other: np.ndarray, taken: np.ndarray) -> bool:
    """Whether a column is about as varied as the one taken, and differs from it."""
    distinct_counts = [len(np.unique(values[~np.isnan(values)])) for values in (other, taken)]
    return 2 * distinct_counts[0] > distinct_counts[1] and bool((np.abs(other - taken) > _SAME_VALUE).any())


def check_names(options: ReadOptions, tables: Sequence[Table]) -> None:
    """Refuse options that name a role or a column that does not exist, which would otherwise be silently ignored."""
    titles = [title for table in tables for title in table.columns]
    for role, title in options.columns.items():
        if role not in ROLES:
            raise InputError(f"columns has the key {role!r}, which is no role. {suggestion(role, ROLES)}")
        if not _match_ignoring_case(title, titles):
            raise InputError(f"columns gives {title!r} for {role!r}, but no table has it. {suggestion(title, titles)}")
    for title in options.text:
        if title not in titles:
            raise InputError(f"text names {title!r}, but no table has it. {suggestion(title, titles)}")
    if options.encoding and not any(table.is_text_file for table in tables):
        warn(f"encoding has no effect, since {tables[0].name} is not a text file.")


def warn_of_mixed_units(tables: Sequence[Table]) -> None:
    """Warn if the headers give some coordinates or depths in feet and others in metres, as nothing is converted."""
    in_feet = in_metres = ""
    for table in tables:
        for title in table.columns:
            if not count_roles([title]):
                continue
            unit = _LENGTH_UNIT_SUFFIX.search(f"{title} {table.units.get(title, '')}".casefold().strip())
            if unit and unit[1] in ("ft", "feet"):
                in_feet = f"{table.name} has {title!r}"
            elif unit:
                in_metres = f"{table.name} has {title!r}"
    if in_feet and in_metres:
        warn(f"{in_feet} in feet, and {in_metres} in metres. Nothing is converted, so give all in one unit.")


def _match_ignoring_case(wanted: str | None, titles: Sequence[str]) -> str | None:
    """The title that is `wanted`, or else the first that differs from it only in case, or else None."""
    if not wanted:
        return None
    if wanted in titles:
        return wanted
    return next((title for title in titles if title.casefold() == wanted.casefold()), None)


def _matches_by_tier(titles: Sequence[str], role: str) -> list[list[str]]:
    """For each tier of a role's names, the titles that match it. A title may end in "m" for metres, as in FromM."""
    names = [_micromine_size(title) or normalise_title(title) for title in titles]
    matches = []
    for tier in _TIERS[role]:
        stems = tier - _WEAK_NAMES
        matches.append(
            [
                title
                for title, name in zip(titles, names, strict=True)
                if name in tier or name.removesuffix("m") in stems
            ]
        )
    return matches


def _micromine_size(title: str) -> str | None:
    """The role "dx", "dy" or "dz" of a title such as _EAST, which holds the blocks' size along EAST."""
    if not title.startswith("_"):
        return None
    axis = next((axis for axis in "xyz" if any(normalise_title(title) in tier for tier in _TIERS[axis])), None)
    return axis and f"d{axis}"


def _find_column(table: Table, role: str, user_title: str | None, assigned: Mapping[str, str]) -> str | None:
    """The title of a role's column, among those that are not yet assigned to a role."""
    titles = [title for title in table.columns if title not in assigned.values()]
    if chosen := _match_ignoring_case(user_title, titles):
        return chosen
    if role == "dz" and normalise_title(assigned.get("dx", "")) != "xinc":  # ZINC is a size only beside XINC
        titles = [title for title in titles if normalise_title(title) != "zinc"]
    tiers = _matches_by_tier(titles, role)
    if role == "y" and "x" in assigned:
        tiers = _rank_northings(tiers, list(table.columns), assigned["x"])
    for matches in tiers:
        if not matches:
            continue
        title_was_repeated = f"{matches[0]}_2" in titles
        if len(matches) > 1 or title_was_repeated:
            raise InputError(
                f"{table.name} has several columns that could be {role!r}: {listing(matches)}. "
                f'Choose with columns={{"{role}": "{matches[0]}"}}.'
            )
        return matches[0]
    return None


def _rank_northings(tiers: list[list[str]], titles: list[str], x_title: str) -> list[list[str]]:
    """Reorder the candidates for y, since Y may be yttrium.

    The one next to x wins, and otherwise the tier of x's name goes first, so that EAST pairs with NORTH.
    """
    x_position = titles.index(x_title)
    adjacent = [title for matches in tiers for title in matches if abs(titles.index(title) - x_position) == 1]
    if len(adjacent) == 1 and adjacent != ["Y"]:
        return [adjacent]
    x_name = normalise_title(x_title)
    same_tier = [matches for matches, x_names in zip(tiers, _TIERS["x"], strict=True) if x_name in x_names]
    return [*same_tier, *tiers]
