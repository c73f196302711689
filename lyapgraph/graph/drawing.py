"""The digraph as a Graphviz figure."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import graphviz

from lyapgraph.errors import GraphError
from lyapgraph.figures.labels import expression_label, markup, name_label
from lyapgraph.figures.style import ACCENT, is_large, new_figure
from lyapgraph.graph.terms import Term, Vertex
from lyapgraph.notation.names import html_text, unicode_name


def to_dot(vertices: Sequence[Vertex], terms: Sequence[Term], highlight: Any, labels: str | None) -> graphviz.Digraph:
    if labels not in ("names", "weights", None):
        raise GraphError(f'labels must be "names", "weights" or None, not {labels!r}')
    marked = _marked(terms, highlight)
    touched = {vertex for n in marked for vertex in terms[n][:2]}
    # Nodes are numbered, so that no vertex's name is read as DOT.
    node = {vertex: f"v{k}" for k, vertex in enumerate(vertices)}
    dot = new_figure(len(vertices), len(terms))
    bold = {"color": ACCENT, "penwidth": "2"}
    for vertex in vertices:
        shape = (
            {} if len(unicode_name(str(vertex)).replace("_", "")) <= 3 else {"shape": "ellipse", "fixedsize": "false"}
        )
        dot.node(node[vertex], name_label(str(vertex)), **shape, **(bold if vertex in touched else {}))
    pairs, seen = Counter(term[:2] for term in terms), Counter[Any]()
    for n, (i, j, a, _) in enumerate(terms):
        seen[i, j] += 1
        style = bold | {"fontcolor": ACCENT} if n in marked else {}
        if labels == "weights" and not is_large(len(vertices), len(terms)):
            style["label"] = expression_label(a)
        elif labels == "names" and not is_large(len(vertices), len(terms)):
            which = f"<sup>({seen[i, j]})</sup>" if pairs[i, j] > 1 else ""
            style["label"] = markup(f"<i>a</i><sub>{_subscript(i)},{_subscript(j)}</sub>{which}")
        dot.edge(node[j], node[i], **style)
    return dot


def _subscript(vertex: Vertex) -> str:
    """A vertex's name on one level, since Graphviz has no subscripts of subscripts."""
    text = unicode_name(str(vertex))
    return html_text(text if text == str(vertex) and not text.isidentifier() else text.replace("_", ""))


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
