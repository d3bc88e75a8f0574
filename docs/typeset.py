"""A hook of the site's build, which turns its formulas into MathML. So pages need no script and no network."""

import html
import re
from typing import Any

from latex2mathml.converter import convert

_FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_page_content(content: str, **_: Any) -> str:
    def typeset(formula: re.Match[str]) -> str:
        return convert(html.unescape(formula[2]), display="inline" if formula[1] == "span" else "block")

    return _FORMULA.sub(typeset, content)
