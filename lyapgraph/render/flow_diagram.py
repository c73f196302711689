"""The model's flow diagram, and the digraph of V^-1 F."""

from dataclasses import dataclass, field

import graphviz
import sympy

from lyapgraph.algebra.bridge import to_sympy
from lyapgraph.algebra.poly import ZERO, Monomial, Poly, term, total
from lyapgraph.algebra.reach import reached
from lyapgraph.analysis.compartments import drivers, transfers
from lyapgraph.analysis.forms import shortest
from lyapgraph.analysis.linearisation import linearisation_of
from lyapgraph.analysis.structure import Structure, structure_of
from lyapgraph.errors import TooLargeError
from lyapgraph.figures.labels import expression_label, name_label
from lyapgraph.figures.style import ACCENT, is_large, new_figure
from lyapgraph.model.model import Model

_INFECTED, _GREY = "#fbe3e0", "#707070"


@dataclass
class Flows:
    """`moves[a, b]` is the rate from a to b, where None is outside. `makes[a, b]` is what a adds to b at no loss.

    `routes[x, a, b]` says that the state x drives the infection that moves a to b.
    """

    moves: dict[tuple[str | None, str | None], Poly] = field(default_factory=dict)
    makes: dict[tuple[str, str], Poly] = field(default_factory=dict)
    routes: dict[tuple[str, str | None, str], None] = field(default_factory=dict)


def _donor(monomial: Monomial, losers: list[str], structure: Structure) -> str:
    """Of several states that lose a term, individuals come from the one that is not infected."""
    return min(losers, key=lambda x: (x not in drivers(monomial, losers), x in structure.system.infected))


def flows_of(structure: Structure) -> Flows:
    system, flows = structure.system, Flows()
    infected, states = set(system.infected), system.names.states
    left = {x: dict(p.terms) for x, p in system.field.items()}
    # Terms are matched by their monomial in the states, since b*(1 - p)*S*I and b*p*S*I share out b*S*I.
    groups = {x: p.collected(states) for x, p in system.field.items()}
    for monomial, (losers, gainers) in transfers(system.field).items():
        own = next(iter(term(monomial).collected(states)))
        if any(atom.kind == "exp" for atom in term(own).atoms()) and not infected.isdisjoint(losers):
            losers, gainers = gainers, losers  # S*(1 - exp(-I)) moves individuals against the sign of this term
        named = [x for x in losers if x in drivers(own, states)] or losers
        source = _donor(own, named, structure)
        for target in gainers:
            if monomial in left[target] and source in drivers(own, states):
                _move(flows, left, source, target, own, groups[target][own], states)
    for x, terms in left.items():
        for own, rate in Poly({m: v for m, v in terms.items() if v}).collected(states).items():
            _unmatched(flows, x, own, rate, structure)
    for (source, target), rate in flows.moves.items():
        if target in infected and source is not None:
            names = {name for monomial, _ in rate for name in drivers(monomial, infected)}
            flows.routes |= {(x, source, target): None for x in system.infected if x in names and x != source}
    return flows


def _move(
    flows: Flows, left: dict[str, dict], source: str, target: str, own: Monomial, gain: Poly, states: frozenset
) -> None:
    """Move all of the target's terms in one monomial of the states, but for those that nothing is lost for."""
    lost = [dict(m) for m, value in Poly(left[source]).collected(states).get(own, ZERO)]
    kept = total(term(m, v) for m, v in gain if any(each.items() <= dict(m).items() for each in lost)) or gain
    rate = kept.scaled(own)
    flows.moves[source, target] = flows.moves.get((source, target), ZERO) + rate
    for monomial, value in rate:
        left[target].pop(monomial, None)
        left[source][monomial] = left[source].get(monomial, 0) + value


def _unmatched(flows: Flows, x: str, own: Monomial, rate: Poly, structure: Structure) -> None:
    system = structure.system
    others = [name for name in drivers(own, system.field) if name != x]
    gains = Poly({m: v for m, v in rate if v > 0})
    if others and x not in drivers(own, system.field) or not own:
        gains = rate if gains else ZERO  # a factor such as 1 - p is kept whole
    if gains and others:
        for name in [name for name in others if name in system.infected] or others:
            flows.makes[name, x] = flows.makes.get((name, x), ZERO) + gains.scaled(own)
    elif gains:
        flows.moves[None, x] = flows.moves.get((None, x), ZERO) + gains.scaled(own)
    if losses := (gains - rate).scaled(own):
        made = [name for name in others if (name, x) in flows.makes or name in system.infected and x in system.infected]
        if (
            made
            and x in system.infected
            and x in drivers(own, system.field)
            and _is_depletion(system.field[x], made[0])
        ):
            flows.makes[made[0], x] = flows.makes.get((made[0], x), ZERO) - losses
        elif others and x not in drivers(own, system.field):
            flows.moves[None, x] = flows.moves.get((None, x), ZERO) - losses  # births that go elsewhere
        else:
            flows.moves[x, None] = flows.moves.get((x, None), ZERO) + losses


def _is_depletion(p: Poly, name: str) -> bool:
    """Whether a loss in x*name is part of a gain (1 - x)*name."""
    return any(value > 0 and (name, 1) in monomial for monomial, value in p)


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
    dot.graph_attr.update(nodesep="0.3", ranksep="0.25")
    node = {x: f"x{place}" for place, x in enumerate(system.states)}
    infectious = {x for x, _, _ in flows.routes} | {x for x, y in flows.makes if y in system.infected}
    for x in system.states:
        marks = {"fillcolor": _INFECTED} if x in system.infected else {}
        if x in infectious and x in system.infected:
            marks |= {"color": ACCENT, "penwidth": "2"}
        dot.node(node[x], name_label(x), **marks)

    def label(rate: Poly) -> dict[str, str]:
        expression: sympy.Expr = to_sympy(shortest(rate, system.facts)) if rates and len(rate) < 12 else sympy.S.Zero
        return {"label": expression_label(expression)} if expression and len(str(expression)) < 70 else {}

    junctions = {} if large else {(a, b): f"{node[a or b]}_{node[b]}" for _, a, b in flows.routes}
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
        dot.edge(node[x], head, style="dashed", color=ACCENT, constraint="false")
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
    if count > 12 and len(arcs) <= 30:
        dot.engine = "circo"
        dot.graph_attr.update(layout="circo", mindist="0.7", oneblock="true")
    for x in exact.F:
        dot.node(node[x], name_label(x))
    for j, heads in arcs.items():
        for i in (i for i in exact.F if i in heads):
            if j not in arcs[i] or i == j:
                dot.edge(node[j], node[i])
            elif node[j] < node[i]:
                dot.edge(node[j], node[i], dir="both")
    return dot
