"""The usual slips in a digraph that is written by hand."""

from collections.abc import Sequence
from dataclasses import replace

from lyapgraph.algebra.poly import starred
from lyapgraph.certificate.steps import Term
from lyapgraph.certificate.witnesses import GivenProof
from lyapgraph.search.preliminaries import Preliminaries
from lyapgraph.search.review.given import Review, review
from lyapgraph.structure.structure import Structure

Place = tuple[str, Term]
"""A term, with the vertex in whose bound it stands."""


def unstarred(structure: Structure, source: str) -> list[str]:
    """The states in what should be a constant, other than those of a total that may be constant on the domain."""
    system = structure.system
    used = system.names.read(source).value.symbols.intersection(system.states)
    sums = [set(n.members) for n in structure.totals]
    sums += [set(g.symbols.intersection(system.states)) for g, relation in system.region if relation == "=="]
    excused = {state for members in sums if members <= used for state in members}
    return [state for state in system.states if state in used and state not in excused]


def _backward(structure: Structure, proof: GivenProof) -> list[Place]:
    """The terms whose G rises with a state of their own vertex and falls with one of the other."""
    read, states = structure.system.names.read, structure.system.states
    inside = {vertex.name: read(vertex.D).value.symbols.intersection(states) for vertex in proof.vertices}

    def is_backward(i: str, term: Term) -> bool:
        G = read(term.G).value.terms
        rising, falling = (
            any(G.get(tuple(sorted([(x, 1), (starred(x), -1)])), 0) * side > 0 for x in inside[vertex])
            for vertex, side in ((i, 1), (term.j, -1))
        )
        return rising and falling

    return [(vertex.name, term) for vertex in proof.vertices for term in vertex.terms if is_backward(vertex.name, term)]


def _with(proof: GivenProof, old: Sequence[Place], new: Sequence[Place]) -> GivenProof:
    kept = [(vertex.name, term) for vertex in proof.vertices for term in vertex.terms if (vertex.name, term) not in old]
    vertices = [replace(v, terms=[term for i, term in (*kept, *new) if i == v.name], c=None) for v in proof.vertices]
    return replace(proof, vertices=vertices)


def reversal(known: Preliminaries, proof: GivenProof, failed: Review, share: float) -> str | None:
    """Advice, if every bound is shown once some terms are turned round or have their signs changed."""
    if not any(suspect.step == "bound" for suspect in failed.suspects):
        return None
    if not (backward := _backward(known.structure, proof)):
        return None
    names = ", ".join(f"({i}, {term.j})" for i, term in backward[:4]) + ", ..." * (len(backward) > 4)
    names = f"the term{'s' * (len(backward) > 1)} {names}"
    mends = {
        f"The arcs look reversed: every bound holds with i and j exchanged in {names}."
        " The term (i, j) belongs to the bound on D_i', and is the arc j -> i": [
            (term.j, replace(term, j=i)) for i, term in backward
        ],
        f"G looks reversed: every bound holds with its sign changed in {names}."
        " G_ij rises with the state of vertex j, and falls with that of vertex i": [
            (i, replace(term, G=f"-({term.G})")) for i, term in backward
        ],
    }
    for advice, mended in mends.items():
        if all(suspect.step != "bound" for suspect in review(known, _with(proof, backward, mended), share).suspects):
            return advice
    return None
