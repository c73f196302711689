"""The digraph as a Graphviz figure."""

from collections import Counter
from collections.abc import Sequence
from math import inf
from typing import Any

import graphviz

from lyapgraph.errors import GraphError
from lyapgraph.figures.labels import expression_label, label_size, markup, name_label, padded, subscripted
from lyapgraph.figures.style import ACCENT, is_large, keep_positions, new_figure, set_radius
from lyapgraph.graph.terms import Term, Vertex
from lyapgraph.notation.names import html_name, split_name

_RADIUS = 16.2  # in points, as `new_figure` draws a circle
# In points. Shrunk to a column of 8.5 cm, a figure this wide has subscripts of 5 points, nested or not.
_WIDEST, _WIDEST_NESTED = 450, 360
_BOLD = {"color": ACCENT, "penwidth": "2"}

Attributes = list[dict[str, str]]


def to_dot(vertices: Sequence[Vertex], terms: Sequence[Term], highlight: Any, labels: str | None) -> graphviz.Digraph:
    if labels not in ("names", "weights", None):
        raise GraphError(f'labels must be "names", "weights" or None, not {labels!r}')
    position = {vertex: k for k, vertex in enumerate(vertices)}
    arcs = [(position[term.j], position[term.i]) for term in terms]
    dot, large = new_figure(len(vertices), len(terms)), is_large(len(vertices), len(terms))
    nodes = [{"label": name_label(str(vertex))} for vertex in vertices]
    edges: Attributes = [{} for _ in terms]
    if labels and not large:
        texts = _names(terms) if labels == "names" else [expression_label(term.a) for term in terms]
        edges = [{"label": text} for text in texts]
    marked = _marked(terms, highlight)
    for n in marked:
        edges[n] |= _BOLD | {"fontcolor": ACCENT}
        for k in arcs[n]:
            nodes[k] |= _BOLD
    radius = max([_RADIUS] + [label_size(node["label"], 14).real / 2 + 4 for node in nodes])
    if radius > 2 * _RADIUS:
        dot.node_attr.update(shape="ellipse", fixedsize="false")
    else:
        set_radius(dot, radius)
        if _placed_freely(nodes, edges, arcs, radius, marked, keep_labels=labels == "weights"):
            keep_positions(dot)
            if large and len(nodes) <= 12:
                dot.edge_attr.update(color="black", penwidth="0.7")
    # Nodes are numbered, so that no vertex's name is read as DOT.
    for k, attributes in enumerate(nodes):
        dot.node(f"v{k}", **attributes)
    for (tail, head), attributes in zip(arcs, edges, strict=True):
        if "label" in attributes and "pos" not in attributes:
            attributes["label"] = padded(attributes["label"])
        dot.edge(f"v{tail}", f"v{head}", **attributes)
    return dot


def _placed_freely(
    nodes: Attributes,
    edges: Attributes,
    arcs: list[tuple[int, int]],
    radius: float,
    marked: set[int],
    keep_labels: bool,
) -> bool:
    """Give a small or dense digraph its positions. Graphviz lays out the others.

    The names a_ij say no more than the arcs do, so they are left off where they would be too small to read.
    """
    sizes = [label_size(edge["label"], 13) for edge in edges if edge.get("label")]
    if len(nodes) > 100 or any(size.real > 110 for size in sizes):
        return False
    from lyapgraph.figures.arrangement import arrange
    from lyapgraph.figures.routing import coordinates

    nested = any("<table" in edge.get("label", "") for edge in edges)
    found = arrange(
        len(nodes), arcs, radius, sizes, inf if keep_labels else _WIDEST_NESTED if nested else _WIDEST, marked
    )
    if found is None or (sizes and not found.spots and (keep_labels or len(arcs) < max(10, 1.5 * len(nodes)))):
        return False
    for node, centre in zip(nodes, found.centres, strict=True):
        node["pos"] = coordinates(centre)
    for n, edge in enumerate(edges):
        edge["pos"] = found.routes[n].spline()
        if found.spots:
            edge["lp"] = coordinates(found.spots[n])
        else:
            edge.pop("label", None)
    return True


def _names(terms: Sequence[Term]) -> list[str]:
    """The labels a_ij, with parallel terms numbered."""
    pairs, seen, labels = Counter(term[:2] for term in terms), Counter[Any](), []
    nested = any(split_name(str(vertex)).subscripts for pair in pairs for vertex in pair)
    for i, j, _, _ in terms:
        seen[i, j] += 1
        lower, upper = f"{html_name(str(i))},{html_name(str(j))}", f"({seen[i, j]})" * (pairs[i, j] > 1)
        plain = f"<i>a</i><sub>{lower}</sub>" + f"<sup>{upper}</sup>" * bool(upper)
        labels.append(subscripted("<i>a</i>", lower, upper) if nested else markup(plain))
    return labels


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
