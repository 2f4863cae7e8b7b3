"""Finds text that is cut off or printed over other text."""

from itertools import combinations
from unittest.mock import patch

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import Affine2D

SLACK = 1.0  # Pixels by which boxes may touch: a box is a little larger than its ink.


def outline(text, renderer):
    """The corners of the text's box in pixels. It turns with the text, since slanted labels' upright boxes overlap."""
    upright, angle = Text.get_window_extent(text, renderer), text.get_rotation()
    size = upright.size
    if angle % 90:
        with patch.object(text, "get_rotation", lambda: 0.0):
            size = Text.get_window_extent(text, renderer).size
    corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]) * (size / 2 - SLACK)
    return Affine2D().rotate_deg(angle if angle % 90 else 0).transform(corners) + upright.get_points().mean(axis=0)


def drawn(figure):
    """The outline of each text that is really drawn. A figure holds others too, such as ticks beyond the limits."""
    outlines, draw = {}, Text.draw

    def record(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text().strip():
            outlines[text] = outline(text, renderer)

    with patch.object(Text, "draw", record):
        FigureCanvasAgg(figure).draw()
    return outlines


def faults(figure):
    outlines = drawn(figure)
    found = [
        f"{text.get_text()!r} is cut off"
        for text, corners in outlines.items()
        if (corners < 0).any() or (corners > figure.bbox.size).any()
    ]
    paths = {text: Path(corners, closed=True) for text, corners in outlines.items()}
    return found + [
        f"{a.get_text()!r} overlaps {b.get_text()!r}"
        for a, b in combinations(paths, 2)
        if paths[a].intersects_path(paths[b])
    ]


def words(figure):
    """All the figure's text, with wrapped lines joined again."""
    return " | ".join(" ".join(text.get_text().split()) for text in figure.findobj(Text) if text.get_visible())
