"""Finds an installed font for the letters that Matplotlib's own lacks, such as Chinese ones."""

from functools import cache
from typing import Any

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from orevista.core.safeguards.errors import warn

_PLACEHOLDER_FONT = "lastresort"  # which has a box for every letter


class MultilingualFigure(Figure):
    """A figure whose texts fall back on other fonts, without a change to the user's settings of Matplotlib."""

    def draw(self, renderer: Any) -> None:
        for text in self.findobj(Text):
            if not text.get_text().isascii():
                add_fallback_fonts(text)
        super().draw(renderer)


def add_fallback_fonts(text: Text) -> None:
    font = font_manager.get_font(font_manager.findfont(text.get_fontproperties()))
    lacking = [letter for letter in text.get_text() if letter.isprintable() and not font.get_char_index(ord(letter))]
    fallbacks = [_family_with(letter) for letter in lacking]
    if None in fallbacks:
        warn(
            f"No installed font has the letters of {text.get_text()!r}, so pictures show boxes for them. "
            "Install one, such as Noto Sans CJK."
        )
    text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), *filter(None, fallbacks)])))


@cache
def _family_with(letter: str) -> str | None:
    """The name of a font that has a letter."""
    for path in _installed_fonts():
        try:
            font = FT2Font(path)
            if font.get_char_index(ord(letter)):
                font_manager.fontManager.addfont(path)  # it may be newer than Matplotlib's list
                return font.family_name
        except (OSError, RuntimeError):  # Matplotlib cannot use fonts of bitmaps
            continue
    return None


@cache
def _installed_fonts() -> list[str]:
    """Their files, with the plain ones without serifs first."""
    paths = [path for path in font_manager.findSystemFonts() if _PLACEHOLDER_FONT not in path.casefold()]
    return sorted(paths, key=lambda path: ("serif" in path.casefold(), "bold" in path.casefold(), path))
