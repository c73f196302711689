"""The function of a theorem for every size, as labelled lines of text with its indices."""

from typing import assert_never

from lyapgraph.certificate.generic import Decreases, DiesOut, Digraph, Family, Persists
from lyapgraph.kernel.generic.family import FamilySystem
from lyapgraph.kernel.generic.theorems import AcceptedForAll
from lyapgraph.search.generic import formulas
from lyapgraph.search.generic.frame import Roles
from lyapgraph.search.generic.terms import Expansion


def _line(member: str, form: str) -> str:
    """The form with # as the member's name, behind its ranges."""
    ranges, colon, name = member.rpartition(": ")
    return ranges + colon + form.replace("#", name, 1)


def _linear_rows(family: Family, theorem: DiesOut, function: str) -> dict[str, list[str]]:
    roles = Roles(Expansion(FamilySystem(family)))
    values = formulas.disease_free_values(roles) or {}
    caps = ", ".join(f"{member.rpartition(': ')[2]} <= {value}" for member, value in values.items())
    caps, quantity = (each.replace("star(", "x0(") for each in (caps, formulas.type_reproduction_number(roles) or ""))
    where = caps or f"the states where {', '.join(theorem.below)} are at most their disease-free values"
    core = ", ".join(theorem.frame.core)
    return {
        "function": [f"{function} = q.x on {core}, for any q > 0 with qJ <= 0, where J is their block of F - V"],
        "decreases": [f"on {where}, which every solution approaches"],
        "threshold": [f"R0 is on the same side of 1 as {quantity}"] * bool(quantity),
        "where": ["x0(...) is a value at the disease-free equilibrium"] * ("x0(" in caps or "x0(" in quantity),
    }


def _digraph_rows(digraph: Digraph, function: str, weight: str) -> dict[str, list[str]]:
    vertices = digraph.vertices
    arcs = [
        _line(vertex.member, f"{term.ranges}: " * bool(term.ranges) + f"{term.j} -> # with weight {term.a}")
        for vertex in vertices
        for term in vertex.terms
    ]
    stated = [_line(vertex.member, f"{weight}_# = {vertex.c}") for vertex in vertices if vertex.c]
    return {
        "function": [
            f"{function} = sum of {weight}_i*{function}_i",
            *(_line(vertex.member, f"{function}_# = {vertex.D}") for vertex in vertices),
        ],
        "arcs": arcs,
        "weights": stated or ["the cofactors, which are positive since the digraph is strongly connected"],
    }


def rows(accepted: AcceptedForAll, function: str, weight: str) -> dict[str, list[str]]:
    """`function` and `weight` are the letters for them."""
    match theorem := accepted.theorem:
        case DiesOut():
            return _linear_rows(accepted.model, theorem, function)
        case Persists() | Decreases():
            return _digraph_rows(theorem.digraph, function, weight)
    assert_never(theorem)
