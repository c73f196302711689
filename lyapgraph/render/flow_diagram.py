"""The model's flow diagram, and the digraph of V^-1 F."""

import math

import graphviz

from lyapgraph.algebra.bridge import to_sympy
from lyapgraph.algebra.poly import Poly, term
from lyapgraph.algebra.reach import reached
from lyapgraph.analysis.flows import flows_of
from lyapgraph.analysis.forms import shortest
from lyapgraph.analysis.linearisation import linearisation_of
from lyapgraph.analysis.structure import structure_of
from lyapgraph.errors import TooLargeError
from lyapgraph.figures.labels import expression_label, html_expression, markup, name_label, padded
from lyapgraph.figures.style import ACCENT, is_large, new_figure
from lyapgraph.kernel.system import System
from lyapgraph.model.model import Model

_INFECTED, _GREY = "#fbe3e0", "#707070"


def _rate_label(rate: Poly, system: System) -> dict[str, str]:
    """The rate with its parameters first, if it is short."""
    if not rate or len(rate) > 12 or len(str(single := shortest(rate, system.facts))) > 70:
        return {}
    ((states, constant),) = single.collected(system.names.states).items()
    factor = to_sympy(constant)
    if not states or factor.as_numer_denom()[1] != 1 or factor.is_Number:
        return {"label": padded(expression_label(to_sympy(single)))}
    parts = [
        f"({text})" if e.is_Add else text for e in (factor, to_sympy(term(states))) for text in [html_expression(e)]
    ]
    return {"label": padded(markup("\u2009".join(parts)))}


def flow_diagram(model: Model, rates: bool | None = None) -> graphviz.Digraph:
    structure = structure_of(model)
    system, flows = structure.system, flows_of(structure)
    inner = [pair for pair in flows.moves if None not in pair]
    count = len(inner) + len(flows.makes) + len(flows.routes)
    if count > 5000:
        raise TooLargeError(f"a flow diagram with {count} arrows would be unreadable")
    large = is_large(len(system.states), count)
    rates = len(system.states) <= 6 if rates is None else rates
    dot = new_figure(len(system.states), count)
    dot.node_attr.update(shape="box", style="rounded,filled", fillcolor="white", fixedsize="false", margin="0.08,0.04")
    dot.graph_attr.update(nodesep="0.3", ranksep="0.25" if rates else "0.6")
    node = {x: f"x{place}" for place, x in enumerate(system.states)}
    infectious = {x for x, _, _ in flows.routes} | {x for x, y in flows.makes if y in system.infected}
    for x in system.states:
        marks = {"fillcolor": _INFECTED} if x in system.infected else {}
        if x in infectious and x in system.infected:
            marks |= {"color": ACCENT, "penwidth": "2"}
        dot.node(node[x], name_label(x), **marks)

    def label(rate: Poly) -> dict[str, str]:
        return _rate_label(rate, system) if rates else {}

    junctions = {} if large else {(a, b): f"{node[a]}_{node[b]}" for _, a, b in flows.routes}
    for (a, b), rate in flows.moves.items():
        if a is None or b is None:
            if rates and rate:
                _boundary(dot, node[a or b or ""], a is None, label(rate))
        elif (a, b) in junctions:
            dot.node(junctions[a, b], "", shape="point", width="0.07", color=ACCENT, fillcolor=ACCENT)
            dot.edge(node[a], junctions[a, b], arrowhead="none", weight="20", **label(rate))
            dot.edge(junctions[a, b], node[b], weight="20")
        else:
            dot.edge(node[a], node[b], weight="8", **label(rate))
    for (a, b), rate in flows.makes.items():
        colour = ACCENT if a in system.infected and b in system.infected else _GREY
        dot.edge(node[a], node[b], style="dashed", color=colour, fontcolor=colour, **label(rate))
    for x, a, b in flows.routes:
        head = junctions.get((a, b), node[b])
        dot.edge(node[x], head, style="dashed", color=ACCENT, constraint="false", penwidth="0.7", arrowsize="0.5")
    return dot


def _boundary(dot: graphviz.Digraph, node: str, inward: bool, label: dict[str, str]) -> None:
    """Births and deaths: an arrow from above or to below, with its rate at the loose end."""
    end = f"{node}_{'in' if inward else 'out'}"
    with dot.subgraph(graph_attr={"rank": "same"}) as column:
        column.node(end, label.get("label", ""), shape="plaintext", height="0.2", fontcolor=_GREY, fontsize="13")
        column.node(node)
        column.edge(*((end, node) if inward else (node, end)), color=_GREY)


def next_generation_diagram(model: Model) -> graphviz.Digraph:
    """An arc j -> i for each positive entry (i, j) of V^-1 F: those whom j infects spend time in i."""
    exact = linearisation_of(model)
    onward: dict[str, list[str]] = {x: [] for x in exact.F}
    for i, sources in exact.spectrum.sources.items():
        for j in sources:
            onward[j].append(i)
    infects: dict[str, list[str]] = {x: [] for x in exact.F}
    for i, row in exact.F.items():
        for j in row:
            infects[j].append(i)
    arcs = {j: reached(onward, first) for j, first in infects.items()}
    count = sum(map(len, arcs.values()))
    if count > 5000:
        raise TooLargeError(f"the digraph of V^-1 F has {count} arcs, which would be unreadable")
    dot, node = new_figure(len(arcs), count), {x: f"x{place}" for place, x in enumerate(exact.F)}
    dot.node_attr.update(width="0.55", height="0.55")
    # The digraph is dense, so its vertices go on a circle, with the loops pointing outward.
    dot.engine = "neato"
    dot.graph_attr.update(layout="neato", overlap="true", splines="line")
    radius, ports = max(0.6, 0.24 * len(arcs)), {}
    for place, x in enumerate(exact.F):
        across, up = -math.cos(2 * math.pi * place / len(arcs)), math.sin(2 * math.pi * place / len(arcs))
        dot.node(node[x], name_label(x), pos=f"{radius * across:.3f},{radius * up:.3f}!")
        sides = (("ne", "se"), ("nw", "sw"))[across < 0] if abs(across) > 0.7 else (("nw", "ne"), ("sw", "se"))[up < 0]
        ports[x] = dict(zip(("tailport", "headport"), sides, strict=True))
    for j, heads in arcs.items():
        for i in (i for i in exact.F if i in heads):
            if j not in arcs[i] or i == j:
                dot.edge(node[j], node[i], **(ports[i] if i == j else {}))
            elif node[j] < node[i]:
                dot.edge(node[j], node[i], dir="both")
    return dot
