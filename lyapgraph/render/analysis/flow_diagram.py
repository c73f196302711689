"""The model's flow diagram, and the digraph of V^-1 F."""

import cmath

import graphviz

from lyapgraph.algebra.bridge import to_sympy
from lyapgraph.algebra.poly import Poly, term
from lyapgraph.algebra.reach import reached, reversed_arcs
from lyapgraph.errors import TooLargeError
from lyapgraph.figures.labels import expression_label, html_expression, markup, name_label, padded
from lyapgraph.figures.routing import coordinates, route
from lyapgraph.figures.sketch import Sketch
from lyapgraph.figures.style import ACCENT, is_large, keep_positions, new_figure, set_radius
from lyapgraph.kernel.system import System
from lyapgraph.model.model import Model
from lyapgraph.reproduction.linearisation import linearisation_of
from lyapgraph.reproduction.short_forms import shortest
from lyapgraph.structure.flows import flows_of
from lyapgraph.structure.structure import structure_of

_INFECTED, _GREY = "#fbe3e0", "#707070"
_MAX_ARROWS = 2500


def _rate_label(rate: Poly, system: System) -> dict[str, str]:
    """The rate with its parameters first, if it is short."""
    if not rate or len(rate) > 12 or len(str(single := shortest(rate, system.facts))) > 70:
        return {}
    ((states, constant),) = single.collected(system.names.states).items()
    factor = to_sympy(constant)
    if all(power < 0 for _, power in states) or factor.as_numer_denom()[1] != 1 or factor.is_Number:
        return {"label": padded(expression_label(to_sympy(single)))}
    parts = [
        f"({text})" if e.is_Add else text for e in (factor, to_sympy(term(states))) for text in [html_expression(e)]
    ]
    return {"label": padded(markup("\u2009".join(parts)))}


def flow_diagram(model: Model, rates: bool | None = None) -> graphviz.Digraph:
    """Infected states are shaded and infectious ones outlined. Births and deaths are shown only with the rates."""
    structure = structure_of(model)
    system, flows, sketch = structure.system, flows_of(structure), Sketch()
    count = sum(None not in pair for pair in flows.moves) + len(flows.makes) + len(flows.routes)
    if count > _MAX_ARROWS:
        raise TooLargeError(f"a flow diagram with {count} arrows would be unreadable")
    if rates is None:
        rates = len(system.states) <= 6 and count <= 10
    node = {x: f"x{place}" for place, x in enumerate(system.states)}
    infectious = {x for x, _, _ in flows.routes} | {x for x, y in flows.makes if y in system.infected}
    infectious |= {x for (a, x), rate in flows.moves.items() if a is None and x in rate.symbols}
    for x in system.states:
        marks = {"fillcolor": _INFECTED} | ({"color": ACCENT, "penwidth": "2"} if x in infectious else {})
        sketch.nodes[node[x]] = {"label": name_label(x)} | (marks if x in system.infected else {})
    large = is_large(len(system.states), count)
    junctions = {} if large else {(a, b): f"{node[a]}_{node[b]}" for _, a, b in flows.routes}
    for (a, b), rate in flows.moves.items():
        label = _rate_label(rate, system) if rates else {}
        if a is None or b is None:
            if rates and rate:
                _add_boundary(sketch, node[a or b or ""], a is None, label)
        elif junction := junctions.get((a, b)):
            sketch.nodes[junction] = {"shape": "point", "width": "0.07", "color": ACCENT, "fillcolor": ACCENT}
            sketch.edges.append((node[a], junction, {"arrowhead": "none", "weight": "20"} | label))
            sketch.edges.append((junction, node[b], {"weight": "20", "minlen": "2" if rates else "1"}))
        else:
            sketch.edges.append((node[a], node[b], {"weight": "8"} | label))
    for (a, b), rate in flows.makes.items():
        colour = ACCENT if a in system.infected and b in system.infected else _GREY
        style = {"style": "dashed", "color": colour, "fontcolor": colour} | (_rate_label(rate, system) if rates else {})
        # Without labels, such an arrow sets the layout only if nothing else would place its head.
        placed = (b, a) in flows.makes or any(b == head and tail is not None for tail, head in flows.moves)
        (sketch.arcs if placed and not rates else sketch.edges).append((node[a], node[b], style))
    dashed = {"style": "dashed", "color": ACCENT, "penwidth": "0.8", "arrowsize": "0.55"}
    sketch.arcs += [(node[x], junctions.get((a, b), node[b]), dashed) for x, a, b in flows.routes]
    empty = new_figure(len(system.states), count)
    empty.node_attr.update(
        shape="box", style="rounded,filled", fillcolor="white", fixedsize="false", margin="0.08,0.04"
    )
    empty.graph_attr.update(nodesep="0.35" if rates else "0.6", ranksep="0.25" if rates else "0.7", pad="0.25")
    return sketch.drawn(empty)


def _add_boundary(sketch: Sketch, node: str, inward: bool, label: dict[str, str]) -> None:
    """Births and deaths: an arrow from above or to below, with its rate at the loose end."""
    end = f"{node}_{'in' if inward else 'out'}"
    sketch.nodes[end] = {"label": "", "shape": "plain", "style": "", "fontcolor": _GREY, "fontsize": "13"} | label
    sketch.columns.append((end, node))
    sketch.edges.append((end, node, {"color": _GREY}) if inward else (node, end, {"color": _GREY}))


def next_generation_diagram(model: Model) -> graphviz.Digraph:
    """An arc j -> i for each positive entry (i, j) of V^-1 F: those whom j infects spend time in i."""
    exact = linearisation_of(model)
    onward, infects = reversed_arcs(exact.spectrum.sources), reversed_arcs(exact.F)
    place = {x: index for index, x in enumerate(exact.F)}
    arcs = sorted((place[j], place[i]) for j, first in infects.items() for i in reached(onward, first))
    if len(arcs) > _MAX_ARROWS:
        raise TooLargeError(f"the digraph of V^-1 F has {len(arcs)} arcs, which would be unreadable")
    # The digraph is dense, so its vertices go on a circle.
    dot, radius = new_figure(len(place), len(arcs)), 20
    keep_positions(dot)
    set_radius(dot, radius)
    size = (0 if len(place) == 1 else max(2.5, 0.8 * len(place))) * radius
    centres = [-cmath.rect(size, -2 * cmath.pi * index / len(place)) for index in place.values()]
    for x, index in place.items():
        dot.node(f"x{index}", name_label(x), pos=coordinates(centres[index]))
    for (tail, head), path in zip(arcs, route(centres, radius, arcs), strict=True):
        dot.edge(f"x{tail}", f"x{head}", pos=path.spline())
    return dot
