"""Limits on what is read and solved, far above real use. Past them a file or a job is refused at once."""

import re
from pathlib import Path

from orevista.core.safeguards.errors import InputError

MAX_DOCUMENT_BYTES = 4_000_000
"""The size of a study file or a model."""
MAX_NESTING = 32
"""The depth of brackets or of dotted keys, which parsers follow by recursion."""
MAX_COLUMNS = 20_000
"""The number of columns in a table."""
MAX_WORKBOOK_BYTES = 1_000_000_000
"""The unpacked size of an Excel workbook."""
MAX_WORKBOOK_CELLS = 30_000_000
"""The number of cells that a worksheet spans."""
MAX_COMPRESSION_RATIO = 200
"""The ratio of a large workbook's unpacked size to the size of its file."""
MAX_INSERTED_ENTITIES = 2_000_000
"""The number of entities that the blocks of a DXF drawing may expand to."""
MAX_ARRAY_BYTES = 2_000_000_000
"""The unpacked size of an array in an OMF file."""
MAX_INDEX_BYTES = 100_000_000
"""The unpacked size of the JSON that lists the content of an OMF file."""
MAX_SYSTEM_ORDER = 1000
"""The order of a kriging system, unless there are few of them."""
MAX_OPERATIONS = 5e13
"""The arithmetic of factoring larger systems than that: about an hour's."""

_STRINGS_AND_COMMENTS = re.compile(r'"(?:[^"\\\n]|\\.)*"|\'[^\'\n]*\'|#[^\n]*')
_PUNCTUATION = re.compile(r"[][(){}.,=\n]")


def check_document_size(path: Path) -> None:
    """Refuse a file that is too large to be a study file or a model."""
    size = path.stat().st_size
    if size > MAX_DOCUMENT_BYTES:
        raise InputError(f"{path} has {size:,} bytes, and the limit is {MAX_DOCUMENT_BYTES:,}. Choose another file.")


def check_nesting(text: str) -> None:
    """Refuse TOML, or a model typed as text, that is too long or nests its brackets or dotted keys too deeply."""
    if len(text) > MAX_DOCUMENT_BYTES:
        raise InputError(f"the text has {len(text):,} characters, and the limit is {MAX_DOCUMENT_BYTES:,}. Shorten it.")
    bracket_depth = 0
    key_depth = 0
    for symbol in _PUNCTUATION.findall(_STRINGS_AND_COMMENTS.sub("", text)):
        if symbol in "[({":
            bracket_depth += 1
        elif symbol in "])}":
            bracket_depth -= 1
        key_depth = key_depth + 1 if symbol == "." else 0
        if max(bracket_depth, key_depth) > MAX_NESTING:
            raise InputError(f"the text is nested over {MAX_NESTING} deep, which is the limit. Check its brackets.")


def check_kriging_work(systems: int, order: int, fix: str) -> None:
    """Refuse neighbourhoods so large that solving them all would not end."""
    affordable_order = max(MAX_SYSTEM_ORDER, int((3 * MAX_OPERATIONS / max(systems, 1)) ** (1 / 3)))
    if order > affordable_order:
        raise InputError(
            f"Each of {systems:,} kriging systems would have {order:,} equations, and the limit for so many is "
            f"{affordable_order:,}. {fix}"
        )
