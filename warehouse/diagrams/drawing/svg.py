"""A figure as SVG to set into a page, where each point has a title and may be a link.

A strict content security policy allows no styles in the page itself, so they become attributes.
"""

from collections.abc import Callable, Mapping
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import matplotlib
from matplotlib.figure import Figure

from warehouse.diagrams.drawing import labels, marks, render

Link = Callable[[Mapping[str, Any]], str | None]
"""From a point's row to the address of the next question."""
_REACH = 6
"""How near a pointer must come to a point."""
_ENLARGED = 1.25
"""Figures are sized for paper, and a screen is read from further off."""
_UNTOLD = ("baseline", "lat", "lon", "source")
_NAMES = {"_value": "value", "_low": "low", "_high": "high", "_variable": "variable"}


def inline(figure: Figure, description: str, link: Link) -> str:
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        root = ElementTree.fromstring(render(figure, "svg", dpi=130))
    for parent in list(root.iter()):
        parent[:] = [child for child in parent if _local(child.tag) not in ("metadata", "style")]
    for element in root.iter():
        _plain(element)
    root.attrib |= {"role": "group", "aria-label": description, "stroke-linejoin": "round"}
    root.attrib |= {
        side: f"{_ENLARGED * inches:.2f}in"
        for side, inches in zip(("width", "height"), figure.get_size_inches(), strict=True)
    }
    layer = SubElement(root, "g", {"class": "marks"})
    for mark in marks.of(figure):
        _add(layer, mark, link(mark.row))
    return ElementTree.tostring(root, "unicode", short_empty_elements=True)


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _plain(element: Element) -> None:
    """Without namespaces, which HTML does not need, styles, and the ids that a second figure would repeat."""
    element.tag = _local(element.tag)
    given = {_local(name): value for name, value in element.attrib.items()}
    styles = (style.partition(":") for style in given.pop("style", "").split(";"))
    element.attrib = given | {name.strip(): value.strip() for name, _, value in styles if value}
    if element.tag in ("g", "image"):
        element.attrib.pop("id", None)
    if element.get("font-family"):
        element.set("font-family", "DejaVu Sans, Verdana, sans-serif")


def _add(layer: Element, mark: marks.Mark, address: str | None) -> None:
    parent = SubElement(layer, "a", {"href": address}) if address else layer
    if mark.size:
        width, height = mark.size
        place = {"x": mark.x - width / 2, "y": mark.y - height / 2, "width": width, "height": height}
    else:
        place = {"cx": mark.x, "cy": mark.y, "r": _REACH}
    shape = SubElement(parent, "rect" if mark.size else "circle", {name: f"{v:.1f}" for name, v in place.items()})
    shape.set("fill", "transparent")
    SubElement(parent if address else shape, "title").text = described(mark.row)


def described(row: Mapping[str, Any]) -> str:
    """
    >>> described({"model": "a", "lead": 24.0, "n": 1200, "_value": 0.123456, "_low": None, "_kind": "x"})
    'model a; lead 24; n 1200; value 0.1235'
    """
    named = {_NAMES.get(name, name): value for name, value in row.items() if value is not None}
    return "; ".join(
        f"{name} {_text(value)}" for name, value in named.items() if name[0] != "_" and name not in _UNTOLD
    )


def _text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if 1e4 <= abs(value) < 1e12 else f"{value:.4g}"
    return f"{value:,}" if type(value) is int and value > 9999 else labels.value_text(value)
