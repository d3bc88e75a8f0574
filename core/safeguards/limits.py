"""Limits on what is read, far above real use. Past them a file is refused at once."""

import re
from pathlib import Path

from orevista.core.safeguards.errors import InputError

DOCUMENT_BYTES = 4_000_000
"""Of a study file, or of a model."""
NESTING = 32
COLUMNS = 20_000
WORKBOOK_BYTES = 1_000_000_000
"""Unpacked."""
WORKBOOK_CELLS = 30_000_000
PACKING = 200
"""How many times larger than its file a large workbook may unpack to."""

_TEXT = re.compile(r'"(?:[^"\\\n]|\\.)*"|\'[^\'\n]*\'|#[^\n]*')


def check_document_size(path: Path) -> None:
    if (size := path.stat().st_size) > DOCUMENT_BYTES:
        raise InputError(f"{path} has {size:,} bytes, and the limit is {DOCUMENT_BYTES:,}. Choose another file.")


def check_nesting(text: str) -> None:
    """Of brackets and of dotted keys, in TOML or in a typed model."""
    if len(text) > DOCUMENT_BYTES:
        raise InputError(f"the text has {len(text):,} characters, and the limit is {DOCUMENT_BYTES:,}. Shorten it.")
    depth = dots = 0
    for mark in re.findall(r"[][(){}.,=\n]", _TEXT.sub("", text)):
        depth, dots = depth + (mark in "[({") - (mark in "])}"), (dots + 1) * (mark == ".")
        if max(depth, dots) > NESTING:
            raise InputError(f"the text is nested over {NESTING} deep, which is the limit. Check its brackets.")
