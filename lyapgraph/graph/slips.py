"""Slips that show in a digraph alone, with no model to compare it with."""

from collections.abc import Iterable, Mapping, Sequence

import sympy

from lyapgraph.graph.terms import Term, Vertex
from lyapgraph.notation.symbols import unstar


def twin_vertices(vertices: Iterable[Vertex]) -> str | None:
    """A hint if two vertices print alike, as "I" and Symbol("I") do."""
    seen: dict[str, Vertex] = {}
    for vertex in vertices:
        if (other := seen.setdefault(str(vertex), vertex)) is not vertex:
            return (
                f"{_spelt(other)} and {_spelt(vertex)} print alike but are two different vertices:"
                " use one of them throughout"
            )
    return None


def _spelt(vertex: Vertex) -> str:
    return f"Symbol({vertex.name!r})" if isinstance(vertex, sympy.Symbol) else repr(vertex)


def hints(functions: Mapping[Vertex, sympy.Expr | None], terms: Sequence[Term]) -> list[str]:
    """A sentence on each slip. A state is known by standing both with and without a star in a D_i or a G_ij."""
    given = [*(D for D in functions.values() if D is not None), *(term.G for term in terms)]
    varying, constant = (
        sorted({x for part in parts for x in part.atoms(sympy.Symbol)}, key=sympy.default_sort_key)
        for parts in (given, [term.a for term in terms])
    )
    bare = {x.name for x in varying}
    states = bare.intersection(map(unstar, varying))
    found = [twin_vertices(functions)]
    for term in terms:
        if moving := sorted(states.intersection(x.name for x in term.a.atoms(sympy.Symbol))):
            found.append(
                f"a[{term.i}, {term.j}] must be constant, but has {moving[0]}: write star({moving[0]}) for its"
                " equilibrium value"
            )
            break
    strays = [name for x in constant if (name := unstar(x)) and name not in bare]
    if strays and states and all(D is not None for D in functions.values()):
        found.append(
            f"no D_i or G_ij has {', '.join(strays)}, yet a weight stars it. A parameter needs no star, and with one"
            " it is another symbol to SymPy: star(expression, model.states) stars only the states"
        )
    named: dict[str, sympy.Symbol] = {}
    if twin := next((x for x in (*varying, *constant) if named.setdefault(x.name, x) != x and not unstar(x)), None):
        found.append(f"two symbols are called {twin}, with different assumptions, and SymPy takes them to be unrelated")
    return [f"Hint: {hint}." for hint in found if hint]
