"""The digraph as a Graphviz figure."""

from collections import Counter
from collections.abc import Sequence
from itertools import product
from typing import Any

import graphviz

from lyapgraph.errors import GraphError
from lyapgraph.figures.labels import expression_label, label_size, markup, name_label, padded
from lyapgraph.figures.style import ACCENT, is_large, new_figure
from lyapgraph.graph.terms import Term, Vertex
from lyapgraph.notation.names import html_word, split_name

_RADIUS = 16.2  # in points, as `new_figure` draws a circle
_BOLD = {"color": ACCENT, "penwidth": "2"}

Attributes = list[dict[str, str]]


def to_dot(vertices: Sequence[Vertex], terms: Sequence[Term], highlight: Any, labels: str | None) -> graphviz.Digraph:
    if labels not in ("names", "weights", None):
        raise GraphError(f'labels must be "names", "weights" or None, not {labels!r}')
    position = {vertex: k for k, vertex in enumerate(vertices)}
    arcs = [(position[term.j], position[term.i]) for term in terms]
    dot = new_figure(len(vertices), len(terms))
    nodes = [{"label": name_label(str(vertex))} for vertex in vertices]
    edges: Attributes = [{} for _ in terms]
    if labels and not is_large(len(vertices), len(terms)):
        edges = [{"label": label} for label in (_names(terms) if labels == "names" else _weights(terms))]
    for n in _marked(terms, highlight):
        edges[n] |= _BOLD | {"fontcolor": ACCENT}
        for k in arcs[n]:
            nodes[k] |= _BOLD
    radius = max([_RADIUS] + [label_size(node["label"], 14).real / 2 + 4 for node in nodes])
    if radius > 2 * _RADIUS:
        dot.node_attr.update(shape="ellipse", fixedsize="false")
    else:
        dot.node_attr.update(width=f"{radius / 36:.3f}", height=f"{radius / 36:.3f}")
        if _placed_freely(nodes, edges, arcs, radius):
            dot.engine = "neato"
            dot.graph_attr.update(layout="nop2", overlap="true")
    # Nodes are numbered, so that no vertex's name is read as DOT.
    for k, attributes in enumerate(nodes):
        dot.node(f"v{k}", **attributes)
    for (tail, head), attributes in zip(arcs, edges, strict=True):
        if "label" in attributes and "pos" not in attributes:
            attributes["label"] = padded(attributes["label"])
        dot.edge(f"v{tail}", f"v{head}", **attributes)
    return dot


def _placed_freely(nodes: Attributes, edges: Attributes, arcs: list[tuple[int, int]], radius: float) -> bool:
    """Give a small or dense digraph its positions, if its labels find room. Graphviz lays out the others."""
    joined = Counter((min(arc), max(arc)) for arc in sorted(arcs) if arc[0] != arc[1])
    sizes = [label_size(edge["label"], 13) for edge in edges if edge.get("label")]
    widest = max((size.real for size in sizes), default=0)
    sparse = len(nodes) <= 16 and len(joined) <= min(26, 3 * len(nodes) - 6 if len(nodes) > 3 else 3)
    dense = len(nodes) <= 100 and len(joined) >= 1.5 * len(nodes) and (len(nodes) <= 8 or len(arcs) > 4 * len(nodes))
    if not arcs or widest > 110 or not (sparse or dense) or _is_flower(arcs):
        return False
    from lyapgraph.figures.placement import place, polygon
    from lyapgraph.figures.routing import coordinates, place_labels, route

    side = 2 * radius + (max(44, widest) if len(nodes) <= 16 else 10)
    tries = list(product([place(len(nodes), joined)] if sparse else [], (1, 1.15, 1.3, 1.5, 1.75)))
    tries += product([polygon(len(nodes))] if dense else [], (1, 1.4, 1.8, 2.2, 2.6))
    for points, stretch in tries:
        centres = [point * stretch * side for point in points]
        routes = route(centres, radius, arcs)
        spots, clear = place_labels(routes, sizes, centres, radius) if sizes else ([], True)
        if clear:
            for node, centre in zip(nodes, centres, strict=True):
                node["pos"] = coordinates(centre)
            for n, edge in enumerate(edges):
                edge |= {"pos": routes[n].spline()} | ({"lp": coordinates(spots[n])} if spots else {})
            return True
    return False


def _is_flower(arcs: list[tuple[int, int]]) -> bool:
    """Whether the digraph is three or more chains side by side between two hubs, which layers show best."""
    degrees = Counter(k for arc in arcs for k in arc)
    hubs = [degree for degree in degrees.values() if degree > 2]
    return len(hubs) == 2 and min(hubs) >= 4 and len(degrees) > 4


def _weights(terms: Sequence[Term]) -> list[str]:
    return [expression_label(term.a) for term in terms]


def _names(terms: Sequence[Term]) -> list[str]:
    """The labels a_ij, with parallel terms numbered."""
    pairs, seen, labels = Counter(term[:2] for term in terms), Counter[Any](), []
    for i, j, _, _ in terms:
        seen[i, j] += 1
        which = f"<sup>({seen[i, j]})</sup>" if pairs[i, j] > 1 else ""
        labels.append(markup(f"<i>a</i><sub>{_subscript(i)},{_subscript(j)}</sub>{which}"))
    return labels


def _subscript(vertex: Vertex) -> str:
    """A vertex's name on one level, since Graphviz has no subscripts of subscripts."""
    name = split_name(str(vertex))
    parts = [html_word(word, subscript=True) for word in (name.base, *name.subscripts)]
    return "".join(parts) + "′" * name.primes + "*" * name.star


def _marked(terms: Sequence[Term], highlight: Any) -> set[int]:
    """The positions of the terms in a cycle report, a list of terms, a cycle of vertices or a list of arcs (j, i)."""
    if highlight is None:
        return set()
    try:
        items = list(getattr(highlight, "terms", highlight))
        ends = {vertex for term in terms for vertex in term[:2]}
        if all(isinstance(item, Term) for item in items):
            keys: list[Any] = list(terms)
        else:
            keys = [(term.j, term.i) for term in terms]
            if all(item in ends for item in items):
                items = items[:-1] if len(items) > 1 and items[0] == items[-1] else items
                items = list(zip(items, items[1:] + items[:1], strict=True))
        present, wanted = set(keys), set(items)
    except TypeError:
        raise GraphError(f"highlight must be a cycle, a tree or a cycle report, not {highlight!r}") from None
    for item in items:
        if item not in present:
            arc = f"{item[0]} -> {item[1]}" if type(item) is tuple and len(item) == 2 else repr(item)
            raise GraphError(f"cannot highlight {arc}: the digraph has no such arc. The term (i, j) is the arc j -> i.")
    return {n for n, key in enumerate(keys) if key in wanted}
