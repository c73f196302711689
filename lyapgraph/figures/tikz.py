"""TikZ from Graphviz's JSON layout: Graphviz places everything, and TeX sets the labels."""

import re
from collections.abc import Iterator
from typing import Any

from lyapgraph.figures.labels import latex_label
from lyapgraph.notation.names import latex_text

# In points: 15 cm by 19 cm, less the width of a line.
_WIDTH, _HEIGHT = 420, 535
# Labels are set at this fraction of Graphviz's size at most, which makes 14 points the size of a journal's text.
_NATURAL = 0.8


def picture(layout: dict[str, Any]) -> str:
    left, bottom, right, top = map(float, layout.get("bb", "0,0,0,0").split(","))
    scale = min(_NATURAL, _WIDTH / max(right - left, 1), _HEIGHT / max(top - bottom, 1))
    lines = [
        r"\begin{tikzpicture}[x=1bp, y=1bp, inner sep=0pt, align=center]",
        rf"\useasboundingbox {_point((left, bottom), scale)} rectangle {_point((right, top), scale)};",
    ]
    # The other objects are the subgraphs that align nodes.
    nodes = [item for item in layout.get("objects", []) if "pos" in item]
    items = [*layout.get("edges", []), *nodes]
    for item in items:
        lines += [*_shapes(item.get("_draw_", []), scale), *_shapes(item.get("_hdraw_", []), scale)]
    lines += filter(None, (_label(item, scale) for item in items))
    return "\n".join([*lines, r"\end{tikzpicture}", ""])


def _point(point: Any, scale: float) -> str:
    return f"({point[0] * scale:.2f},{point[1] * scale:.2f})"


def _colour(code: str) -> str:
    """A colour #rrggbb or #rrggbbaa, as it appears on white."""
    red, green, blue, alpha = (int((code + "ff")[k : k + 2], 16) for k in (1, 3, 5, 7))
    red, green, blue = (255 - (255 - part) * alpha // 255 for part in (red, green, blue))
    return "black" if red == green == blue == 0 else f"{{rgb,255:red,{red};green,{green};blue,{blue}}}"


def _shapes(operations: list[dict[str, Any]], scale: float) -> Iterator[str]:
    pen, fill, dashes, width = "black", "white", "solid", 1.0
    for operation in operations:
        kind = operation["op"]
        if kind == "c" and "color" in operation:
            pen = "none" if operation["color"][7:] == "00" else _colour(operation["color"])
        elif kind == "C" and "color" in operation:
            fill = _colour(operation["color"])
        elif kind == "S":
            dashes = operation["style"] if operation["style"] in ("dashed", "solid") else dashes
            if found := re.fullmatch(r"setlinewidth\(([0-9.]+)\)", operation["style"]):
                width = float(found[1])
        elif kind in "eEpPbBL":
            options = [f"draw={pen}", f"line width={max(0.8 * width * scale, 0.05):.2f}bp"]
            options += [f"fill={fill}"] * (kind in "EPB") + [dashes] * (dashes != "solid")
            yield rf"\path[{', '.join(options)}] {_path(operation, scale)};"


def _path(operation: dict[str, Any], scale: float) -> str:
    kind = operation["op"]
    if kind in "eE":
        x, y, across, up = operation["rect"]
        return f"{_point((x, y), scale)} ellipse ({across * scale:.2f} and {up * scale:.2f})"
    first, *rest = (_point(point, scale) for point in operation["points"])
    if kind in "bB":
        return first + "".join(" .. controls {} and {} .. {}".format(*rest[k : k + 3]) for k in range(0, len(rest), 3))
    return " -- ".join([first, *rest] + ["cycle"] * (kind != "L"))


def _label(item: dict[str, Any], scale: float) -> str | None:
    drawn = item.get("_ldraw_", [])
    texts = [operation["text"] for operation in drawn if operation["op"] == "T"]
    label, place = item.get("label"), item.get("lp" if "tail" in item else "pos")
    if not (texts and label and place):
        return None
    size = max(operation["size"] for operation in drawn if operation["op"] == "F")
    colour = next((_colour(operation["color"]) for operation in drawn if operation["op"] == "c"), "black")
    options = f"scale={size * scale / 10:.3f}" + (f", text={colour}" if colour != "black" else "")
    # The layout does not say whether a label was markup. If it was not, Graphviz drew its tags as text.
    if re.search("</|&", label) and not any(label in text for text in texts):
        content = f"${latex_label(label)}$"
    else:
        content = r"\\".join(map(latex_text, texts if "\\" in label or "\n" in label else [label]))
    point = _point([float(part) for part in place.split(",")], scale)
    return rf"\node[font=\fontsize{{10}}{{12}}\selectfont, {options}] at {point} {{{content}}};"
