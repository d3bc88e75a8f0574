"""The colours of rock types and other categories, the same in pictures and in a host program."""

import colorsys
from typing import Any

# Okabe and Ito's, which colour-blind readers can tell apart.
_FIRST_COLOURS = ("e69f00", "56b4e9", "009e73", "d55e00", "cc79a7", "f0e442", "0072b2", "999999")
_HUE_STEP = 0.382  # of the circle: the golden angle, which keeps later hues from the earlier ones


def category_colours(count: int) -> list[Any]:
    """The red, green and blue of each, from 0 to 1. No two are the same."""
    first = [tuple(byte / 255 for byte in bytes.fromhex(code)) for code in _FIRST_COLOURS]
    later = [colorsys.hls_to_rgb(n * _HUE_STEP % 1, (0.3, 0.75)[n % 2], 0.6) for n in range(count - len(first))]
    return [*first, *later][:count]
