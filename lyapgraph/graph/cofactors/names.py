"""Names for the cofactors and for the steps that lead to them."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import count

import sympy

from lyapgraph.graph.cofactors.elimination import Role
from lyapgraph.graph.terms import Vertex
from lyapgraph.notation.names import split_name

Namer = Callable[[Role], sympy.Symbol]

_LETTERS = {"c": ("c", "w", "omega"), "b": ("b", "u", "B"), "s": ("s", "z", "Z"), "r": ("r", "l", "rho")}


def tags(vertices: Sequence[Vertex]) -> list[str]:
    """A subscript for each vertex: its own letters and digits if those tell the vertices apart, else its position."""
    own = [re.sub("[^A-Za-z0-9]", "", str(vertex)) for vertex in vertices]
    if len(set(own)) == len(own) and all(0 < len(tag) <= 12 for tag in own):
        return own
    return [str(k + 1) for k in range(len(own))]


def namer(vertices: Sequence[Vertex], taken: Iterable[str]) -> Namer:
    """A function from a role such as ("c", 3) to its symbol, whose letter no taken name uses, even with a subscript."""
    bases = {split_name(name).base for name in taken}
    letters = {role: next(base for base in _bases(role) if base not in bases) for role in _LETTERS}
    subscripts = tags(vertices)
    return lambda role: sympy.Symbol("_".join([letters[role[0]], *(subscripts[k] for k in role[1:])]))


def _bases(role: str) -> Iterator[str]:
    yield from _LETTERS[role]
    yield from (role * repeats for repeats in count(2))
