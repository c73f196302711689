"""A layered figure with free arcs over it. Graphviz would send arcs that go against its layers round the outside."""

import json
from dataclasses import dataclass, field

import graphviz
import numpy as np

from lyapgraph.figures import output
from lyapgraph.figures.routing import coordinates
from lyapgraph.figures.style import keep_positions

Attributes = dict[str, str]
# A centre, and half the width + half the height*j.
Box = tuple[complex, complex]
_TIMES = np.linspace(0, 1, 121)


@dataclass
class Sketch:
    """`edges` set the layout, each pair in `columns` shares a layer, and `arcs` are drawn afterward."""

    nodes: dict[str, Attributes] = field(default_factory=dict)
    edges: list[tuple[str, str, Attributes]] = field(default_factory=list)
    columns: list[tuple[str, str]] = field(default_factory=list)
    arcs: list[tuple[str, str, Attributes]] = field(default_factory=list)

    def _filled(self, empty: graphviz.Digraph, placed: dict[str, Attributes]) -> graphviz.Digraph:
        dot = empty.copy()
        for name, attributes in self.nodes.items():
            dot.node(name, **attributes, **placed.get(name, {}))
        for pair in () if placed else self.columns:
            with dot.subgraph(graph_attr={"rank": "same"}) as column:
                for name in pair:
                    column.node(name)
        for place, (tail, head, attributes) in enumerate(self.edges):
            dot.edge(tail, head, id=f"e{place}", **attributes, **placed.get(f"e{place}", {}))
        return dot

    def drawn(self, empty: graphviz.Digraph) -> graphviz.Digraph:
        """The figure, in the style of `empty`."""
        dot = self._filled(empty, {})
        if not self.arcs or empty.engine != "dot":
            for tail, head, attributes in self.arcs:
                dot.edge(tail, head, **attributes)
            return dot
        layout = json.loads(output.render(dot, "json0"), strict=False)
        nodes = {each["name"]: each for each in layout["objects"] if "pos" in each}
        placed = {name: {"pos": each["pos"]} for name, each in nodes.items()}
        placed |= {e["id"]: {key: e[key] for key in ("pos", "lp") if key in e} for e in layout.get("edges", ())}
        boxes = {
            name: (_point(each["pos"]), 36 * complex(float(each["width"]), float(each["height"])))
            for name, each in nodes.items()
        }
        labels = [(_point(each["lp"]), 22 + 8j) for each in placed.values() if "lp" in each]
        dot = self._filled(empty, placed)
        keep_positions(dot)
        for tail, head, attributes in self.arcs:
            others = [box for name, box in boxes.items() if name not in (tail, head)]
            dot.edge(tail, head, pos=_arc(boxes[tail], boxes[head], others + labels), **attributes)
        return dot


def _point(text: str) -> complex:
    return complex(*map(float, text.split(",")))


def _inside(points: np.ndarray, box: Box, margin: float) -> np.ndarray:
    offset = points - box[0]
    return (abs(offset.real) < box[1].real + margin) & (abs(offset.imag) < box[1].imag + margin)


def _arc(tail: Box, head: Box, obstacles: list[Box]) -> str:
    """The parabola from one box to another that meets the fewest others, as a Graphviz spline."""
    a, b = tail[0], head[0]
    level = abs((b - a).imag) < 0.25 * abs(b - a)

    def curve(bend: float, t: np.ndarray) -> np.ndarray:
        return a + (b - a) * (t + 2j * bend * t * (1 - t))

    def cost(bend: float) -> float:
        hits = sum(_inside(curve(bend, _TIMES), box, 4).sum() for box in obstacles)
        # Within a row, a flat arc would run along the transfers.
        return hits + 6 * abs(bend) + 4 * (level and abs(bend * (b - a)) < 36)

    bend = min((side * size for size in (0.08, 0.16, 0.25, 0.35, 0.5, 0.7, 0.9) for side in (-1, 1)), key=cost)
    points = curve(bend, _TIMES)
    free = np.flatnonzero(~_inside(points, tail, 0) & ~_inside(points, head, 1))
    first, last = (free[0], free[-1]) if len(free) > 3 else (0, len(points) - 1)
    before = max(first + 1, np.flatnonzero(abs(points[:last] - points[last]) > 6).max(initial=0))
    s, t = _TIMES[first], _TIMES[before]
    slopes = [(b - a) * (1 + 2j * bend * (1 - 2 * u)) * (t - s) / 3 for u in (s, t)]
    controls = (points[first], points[first] + slopes[0], points[before] - slopes[1], points[before])
    return f"e,{coordinates(points[last])} " + " ".join(map(coordinates, controls))
