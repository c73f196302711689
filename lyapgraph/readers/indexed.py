"""A proof file as it is written, with its ranges, for a check that holds for every size."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class IndexedTerm:
    ranges: str
    j: str
    a: str
    G: str


@dataclass(frozen=True)
class IndexedVertex:
    ranges: str
    name: str
    D: str
    c: str | None
    terms: Sequence[IndexedTerm]


@dataclass(frozen=True)
class IndexedProof:
    """Every expression is in the plain spelling. The vertices "k" and "1" are named "v[k]" and "v[1]"."""

    definitions: Sequence[str]
    function: str | None
    vertices: Sequence[IndexedVertex]
