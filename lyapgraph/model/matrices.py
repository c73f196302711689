"""`irreducible(beta)`: no entry is negative, and the positive ones lead from every index to every index."""

import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import combinations

import sympy

from lyapgraph.errors import InputError
from lyapgraph.language.names import family, indices, normalized
from lyapgraph.language.source import suggestion
from lyapgraph.language.syntax import Constraint, Irreducible
from lyapgraph.model.namespace import Namespace
from lyapgraph.model.relation import Relation

_MOST_INDICES = 6


def read(text: str) -> Irreducible | None:
    found = re.fullmatch(r"(?i)\s*irreducible\s*\((.*)\)\s*", text)
    if found and not re.fullmatch(r"\s*\\?[^\W\d]\w*\s*", found[1]):
        raise InputError("irreducible(...) takes the name of one matrix without its indices, as in irreducible(beta)")
    return found and Irreducible((), matrix=normalized(found[1].strip()))


def names(written: Iterable[Constraint]) -> list[str]:
    return list(dict.fromkeys(each.matrix for each in written if isinstance(each, Irreducible)))


def entries(matrix: str, namespace: Namespace) -> dict[tuple[int, ...], sympy.Symbol]:
    """Those that the equations use. There may be none, as of Q[i,j] with j != i when n = 1."""
    found = {indices(name): symbol for name, symbol in namespace.parameters.items() if family(name) == matrix}
    if matrix in namespace.first_statements or not (found or matrix in namespace.written_names()):
        hint = suggestion(matrix, set(map(family, namespace.parameters)))
        raise InputError(f"irreducible({matrix}) needs a parameter {matrix}[i,j], and the model has none{hint}")
    if any(len(place) != 2 for place in found):
        raise InputError(f"irreducible({matrix}) needs a matrix: write {matrix} with two indices, as in {matrix}[i,j]")
    return found


def relations(matrix: str, entries: Mapping[tuple[int, ...], sympy.Symbol]) -> Iterator[Relation]:
    """Every proper part of the indices has a link to the rest. A large matrix has only its rows and columns here."""
    every = sorted({index for place in entries for index in place})
    counts = range(1, len(every)) if len(every) <= _MOST_INDICES else (1, len(every) - 1)
    for part in (set(part) for count in counts for part in combinations(every, count)):
        rest = set(every) - part
        links = [entries[i, j] for i in part for j in rest if (i, j) in entries]
        if not links:
            raise InputError(f"{matrix} cannot be irreducible: the equations use too few of its entries")
        yield Relation(sympy.Add(*links), ">", sympy.S.Zero)
    if len(every) == 1:
        yield Relation(entries[every[0], every[0]], ">", sympy.S.Zero)
