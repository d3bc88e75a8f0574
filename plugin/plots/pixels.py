"""A figure as an image, for a file or to fill a host's view."""

import io
import warnings

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

_MIN_DPI = 70  # below which the text cannot be read
_MAX_DPI = 110


def to_png(figure: Figure) -> bytes:
    """The figure at its own size. `savefig` would draw it twice, the first time only to lay it out."""
    own_canvas = figure.canvas  # a user's figure may be in a window
    image = io.BytesIO()
    try:
        FigureCanvasAgg(figure).print_png(image)
    finally:
        figure.set_canvas(own_canvas)
    return image.getvalue()


def to_pixels(figure: Figure, width: int, height: int) -> np.ndarray:
    """The red, green and blue (height, width, 3) of the figure at this size, from the top row down."""
    size = np.array([width, height])
    dpi = float(np.clip(np.sqrt(np.prod(size / figure.get_size_inches())), _MIN_DPI, _MAX_DPI))
    figure.set(dpi=dpi, size_inches=(size + 0.5) / dpi)
    canvas = FigureCanvasAgg(figure)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "constrained_layout")  # a very small view leaves no room for the axes
        canvas.draw()
    return np.array(canvas.buffer_rgba())[..., :3].copy()
