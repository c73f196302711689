"""The strong components of a digraph, and what they mean for its cofactors."""

from collections.abc import Collection, Sequence

from lyapgraph.algebra.reach import components, reversed_arcs
from lyapgraph.graph.terms import Vertex, listed


def strong_components(rows: Sequence[Collection[int]]) -> list[list[int]]:
    """The strong components, each sorted, upstream first. rows[i] holds each j with an arc j -> i."""
    upstream = dict(enumerate(rows))
    downstream = dict(reversed(reversed_arcs(upstream).items()))
    return [part[::-1] for part in reversed(components(downstream, upstream))]


def source_components(rows: Sequence[Collection[int]]) -> list[list[int]]:
    """The strong components that no arc enters."""
    return sorted(part for part in strong_components(rows) if set(part).issuperset(j for i in part for j in rows[i]))


def explain(vertices: Sequence[Vertex], rows: Sequence[Collection[int]]) -> str | None:
    """Why some cofactors vanish, or None if the digraph is strongly connected."""
    sources = source_components(rows)
    if len(sources) > 1:
        first, second = (listed(vertices[k] for k in part) for part in sources[:2])
        return (
            f"the digraph is not strongly connected: no arc enters {{{first}}} and none enters {{{second}}}, so there "
            "is no spanning tree, every cofactor is 0 and every D_i drops out. Treat each strong component on its own."
        )
    if len(sources[0]) == len(vertices):
        return None
    inside = set(sources[0])
    return (
        f"the digraph is not strongly connected: no arc enters {{{listed(vertices[k] for k in sources[0])}}}, so the "
        f"cofactor is 0 and D_i drops out for i = {listed(v for k, v in enumerate(vertices) if k not in inside)}. "
        "Add the missing terms, or remove those vertices."
    )
