"""Finds the column that plays each role, by its usual names in English, Spanish, Portuguese and French."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence

from orevista.core.safeguards.errors import InputError, listing, suggestion, warn
from orevista.core.tables.table import ReadOptions, Table


def _axis(letter: str, words: str) -> str:
    marks = [
        "collar",
        "loc",
        "location",
        "coord",
        "coordinate",
        "coordenada",
        "coordonnee",
        "mid",
        "world",
        "centre",
        "center",
        "centroid",
        "utm",
    ]
    return " ".join([letter, words, *(f"{mark}{letter} {letter}{mark}" for mark in marks)])


def _with_id(words: str) -> str:
    forms = ("{}", "{}id", "id{}", "{}name", "{}no", "{}number", "nombre{}", "nome{}", "nom{}", "no{}", "numero{}")
    return " ".join(form.format(word) for word in words.split() for form in forms)


# Groups of names, the surest first. Two matches in one group are ambiguous.
_NAMES = {
    "hole": [
        "bhid dhid "
        + _with_id("hole drillhole borehole sondaje sondeo taladro barreno pozo furo sondagem sondage forage trou"),
        "siteid dh bh well wellid",
    ],
    "x": [_axis("x", "easting"), "east este leste est utme utmeast utmeste coordeste xc xpt", "e"],
    "y": [_axis("y", "northing"), "north norte nord utmn utmnorth utmnorte coordnorte yc ypt", "n"],
    "z": [_axis("z", "elevation rl cota elevacion elevacao"), "elev zc zpt altitude altitud cote altura"],
    "depth": [
        "depth at distance surveydepth md profundidad profundidade profondeur prof distancia",
        "from depthfrom desde de",
    ],
    "azimuth": ["azimuth az azi azim azm brg bearing azimut azimute", "direction rumbo direccion direcao"],
    "dip": [
        "dip buzamiento manteo mergulho pendage plongee",
        "inclination incl inc inclinacion inclinacao inclinaison",
    ],
    "from": ["from depthfrom fromdepth mfrom sampfrom desde de", "start top inicio debut"],
    "to": ["to depthto todepth mto sampto hasta ate para", "end bottom fin fim a"],
    "dx": ["dx xinc xsize sizex xdim dimx xlength xsiz"],
    "dy": ["dy yinc ysize sizey ydim dimy ylength ysiz"],
    "dz": ["dz zinc zsize sizez zdim dimz zlength zsiz"],
}
_GROUPS = {role: [set(names.split()) for names in groups] for role, groups in _NAMES.items()}
_KNOWN = {name for groups in _GROUPS.values() for names in groups for name in names} - {"a", "e", "n", "zinc"}
_UNIT = re.compile(r"(?:[\s_]+in)?[\s_(\[]+(?:m|ft|feet|met(?:er|re|ro)s?|deg|degrees|grados|°)[)\]]?\s*$")
ROLES = tuple(_NAMES)


def plain(title: str) -> str:
    """In lower case, without accents, punctuation, or a unit of length or angle."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", _UNIT.sub("", title[:200].casefold())))


def count_roles(titles: Iterable[str]) -> int:
    return len({plain(title) for title in titles if title} & _KNOWN)


def has_roles(titles: Sequence[str], roles: Iterable[str]) -> bool:
    return all(any(_matches(titles, role)) for role in roles)


def find_roles(
    table: Table, given: Mapping[str, str], required: Sequence[str], optional: Sequence[str] = ()
) -> dict[str, str]:
    """The column for each role. A name in `given` holds for every table that has such a column."""
    found: dict[str, str] = {}
    for role in (*required, *optional):
        if column := _find(table, role, given.get(role), found):
            found[role] = column
        elif role in required:
            bare = " It seems to have no header, so its columns go by number." * ("column 1" in table.columns)
            raise InputError(
                f"{table.name} has no column for {role!r} among {listing(table.columns, 12)}.{bare} "
                f'Name it with columns={{"{role}": "..."}}.'
            )
    return found


def check_names(reading: ReadOptions, tables: Sequence[Table]) -> None:
    """Refuse a role or a column that does not exist, which would be passed over in silence."""
    titles = [title for table in tables for title in table.columns]
    for role, title in reading.columns.items():
        if role not in ROLES:
            raise InputError(f"columns has the key {role!r}, which is no role. {suggestion(role, ROLES)}")
        if not _spelt(title, titles):
            raise InputError(f"columns gives {title!r} for {role!r}, but no table has it. {suggestion(title, titles)}")
    for title in reading.text:
        if title not in titles:
            raise InputError(f"text names {title!r}, but no table has it. {suggestion(title, titles)}")


def warn_of_mixed_units(tables: Sequence[Table]) -> None:
    """Lengths are taken as they stand."""
    stated = {}
    for table in tables:
        for title in (title for title in table.columns if count_roles([title])):
            if unit := re.search(
                r"[\s_(\[](ft|feet|m|met(?:er|re|ro)s?)[)\]]?$",
                f"{title} {table.units.get(title, '')}".casefold().strip(),
            ):
                stated[unit[1][0]] = f"{table.name} has {title!r}"
    if len(stated) > 1:
        warn(f"{stated['f']} in feet, and {stated['m']} in metres. Nothing is converted, so give all in one unit.")


def _spelt(given: str | None, titles: Iterable[str]) -> str | None:
    alike = [title for title in titles if given and title.casefold() == given.casefold()]
    return given if given in alike else next(iter(alike), None)


def _matches(titles: Sequence[str], role: str) -> list[list[str]]:
    names = {title: plain(title) for title in titles}
    return [
        [
            title
            for title in titles
            if names[title] in group or names[title].removesuffix("m") in group - {"a", "e", "n"}
        ]
        for group in _GROUPS[role]
    ]


def _find(table: Table, role: str, given: str | None, found: Mapping[str, str]) -> str | None:
    titles = [title for title in table.columns if title not in found.values()]
    if spelt := _spelt(given, titles):
        return spelt
    if role == "dz" and plain(found.get("dx", "")) != "xinc":  # or else it is a metal
        titles = [title for title in titles if plain(title) != "zinc"]
    groups = _matches(titles, role)
    if role == "y" and "x" in found:  # Y may be yttrium, so the one beside x wins
        order = list(table.columns)
        beside = [t for group in groups for t in group if abs(order.index(t) - order.index(found["x"])) == 1]
        kin = [group for group, own in zip(groups, _GROUPS["x"], strict=True) if plain(found["x"]) in own]
        groups = [beside] if len(beside) == 1 and beside != ["Y"] else [*kin, *groups]
    for matches in groups:
        if len(matches) > 1 or (matches and f"{matches[0]}_2" in titles):
            raise InputError(
                f"{table.name} has several columns that could be {role!r}: {listing(matches)}. "
                f'Choose with columns={{"{role}": "{matches[0]}"}}.'
            )
        if matches:
            return matches[0]
    return None
