"""Strong components. They are found here because importing networkx takes longer than most proofs."""

from collections.abc import Collection, Sequence

from lyapgraph.graph.terms import Vertex, listed


def strong_components(neighbours: Sequence[Collection[int]]) -> list[list[int]]:
    """The strong components, each sorted, and each after those that it reaches (Tarjan's algorithm)."""
    done = len(neighbours) + 1
    low = [0] * len(neighbours)
    components: list[list[int]] = []
    pending: list[int] = []
    for root in range(len(neighbours)):
        if low[root]:
            continue
        pending.append(root)
        low[root] = 1
        path = [(root, 1, iter(neighbours[root]))]
        while path:
            vertex, depth, rest = path[-1]
            for other in rest:
                if not low[other]:
                    pending.append(other)
                    low[other] = len(pending)
                    path.append((other, len(pending), iter(neighbours[other])))
                    break
                low[vertex] = min(low[vertex], low[other])
            else:
                path.pop()
                if low[vertex] == depth:
                    components.append(sorted(pending[depth - 1 :]))
                    del pending[depth - 1 :]
                    for member in components[-1]:
                        low[member] = done
                else:
                    low[path[-1][0]] = min(low[path[-1][0]], low[vertex])
    return components


def source_components(rows: Sequence[Collection[int]]) -> list[list[int]]:
    """The strong components that no arc enters. rows[i] holds each j with an arc j -> i."""
    components = strong_components(rows)
    return sorted(part for part in components if set(part).issuperset(j for i in part for j in rows[i]))


def explain(vertices: Sequence[Vertex], rows: Sequence[Collection[int]]) -> str | None:
    """Why some cofactors vanish, or None if the digraph is strongly connected."""
    sources = source_components(rows)
    if len(sources) > 1:
        first, second = (listed(vertices[k] for k in part) for part in sources[:2])
        return (
            f"the digraph is not strongly connected: no arc enters {{{first}}} and none enters {{{second}}}, so there "
            "is no spanning tree, every cofactor is 0 and every D_i drops out. Treat each strong component on its own."
        )
    if not sources or len(sources[0]) == len(vertices):
        return None
    inside = set(sources[0])
    return (
        f"the digraph is not strongly connected: no arc enters {{{listed(vertices[k] for k in sources[0])}}}, so the "
        f"cofactor is 0 and D_i drops out for i = {listed(v for k, v in enumerate(vertices) if k not in inside)}. "
        "Add the missing terms, or remove those vertices."
    )
