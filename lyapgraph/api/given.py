"""Somebody's proof in the spelling of certificates, and the slips in it that are input errors."""

from collections.abc import Container, Iterable
from typing import Any

import sympy

from lyapgraph.algebra.functions import UnsupportedError, every_atom
from lyapgraph.algebra.normal import vanishes
from lyapgraph.certificate.steps import Term
from lyapgraph.certificate.witnesses import ClaimName, GivenProof, GivenVertex
from lyapgraph.errors import GraphError, InputError, TooLargeError
from lyapgraph.graph.digraph import LyapunovGraph
from lyapgraph.graph.slips import twin_vertices
from lyapgraph.language.source import suggestion
from lyapgraph.model.model import Model
from lyapgraph.notation.formula import Formula
from lyapgraph.notation.symbols import as_expression
from lyapgraph.notation.text import to_text
from lyapgraph.readers.proof import Proof
from lyapgraph.search.review import slips
from lyapgraph.structure.compartments import stays_empty
from lyapgraph.structure.structure import Structure


def graph_of(proof: Proof) -> LyapunovGraph:
    """The digraph of a proof file. A finished candidate is one vertex."""
    graph = LyapunovGraph()
    if proof.function is not None:
        graph.add_vertex("1", D=proof.function)
    for vertex in proof.vertices:
        graph.add_vertex(vertex.name, D=vertex.D, c=vertex.c)
    for vertex in proof.vertices:
        for term in vertex.terms:
            graph.add_term(vertex.name, term.j, a=term.a, G=term.G)
    return graph


def as_graph(model: Model, proof: Any) -> LyapunovGraph:
    if isinstance(proof, LyapunovGraph):
        return proof
    function = proof.inline() if isinstance(proof, Formula) else proof
    graph = LyapunovGraph()
    graph.add_vertex("1", D=model.expression(function) if isinstance(function, str) else as_expression(function))
    return graph


def as_given(model: Model, structure: Structure, graph: LyapunovGraph, equilibrium: ClaimName) -> GivenProof:
    """The proof in the spelling of certificates."""
    defined = {symbol.name: value for symbol, value in model.definitions.items()}

    def spelt(expression: sympy.Expr) -> str:
        source = to_text(expression, model.states)
        if any(s.name.removeprefix("star(").removesuffix(")") in defined for s in expression.free_symbols):
            expression = model.expression(source)
            source = to_text(expression, model.states)
        try:
            # The verdict is about this text, so the shorter spelling is taken only if it is the same function.
            read, short = structure.system.names.read, to_text(expression, model.states, volterra=True)
            source = short if vanishes(read(source).value - read(short).value) else source
        except UnsupportedError as error:
            raise InputError(f"cannot use {source[:80]}: {error}. An equilibrium value is written star(S)") from None
        except TooLargeError as error:
            advice = "Give the proof as a digraph, whose weights need not be written out"
            raise TooLargeError(f"cannot use {source[:40]}...: {error}. {advice}") from None
        except ZeroDivisionError:
            raise InputError(f"{source[:80]} divides by zero, or takes the logarithm of zero") from None
        return source

    if not graph.vertices:
        raise GraphError("the digraph needs at least one vertex")
    if twins := twin_vertices(graph.vertices):
        raise GraphError(twins)
    if 0 < len(graph.weights) < len(graph.vertices):
        raise GraphError("give a weight c for every vertex or for none")
    functions = {}
    for vertex, function in graph.vertices.items():
        if function is None:
            raise GraphError(f"vertex {vertex} has no function D")
        functions[vertex] = spelt(function)
    weights = {vertex: spelt(weight) for vertex, weight in graph.weights.items()}
    terms: dict[Any, list[Term]] = {vertex: [] for vertex in functions}
    for i, j, a, g in graph.terms:
        terms[i].append(Term(str(j), spelt(a), spelt(g)))
    return GivenProof(equilibrium, [GivenVertex(str(i), functions[i], terms[i], weights.get(i)) for i in functions])


def mentioned(structure: Structure, vertices: Iterable[GivenVertex]) -> set[str]:
    return {name for vertex in vertices for name in structure.system.names.read(vertex.D).value.symbols}


def require_constants(structure: Structure, proof: GivenProof, allow_totals: bool = False) -> None:
    for vertex in proof.vertices:
        weights = [(f"a_{vertex.name},{term.j}", term.a) for term in vertex.terms]
        for name, source in [*weights, (f"c_{vertex.name}", vertex.c or "1")]:
            used = structure.system.names.read(source).value.symbols
            states = slips.unstarred(structure, source) if allow_totals else structure.system.states
            if state := next((state for state in states if state in used), None):
                raise InputError(
                    f"{name} must be constant, but depends on the state {state}."
                    f" Write star({state}) for its equilibrium value, or move the factor into G"
                )


def _volterra_among(structure: Structure, vertices: Iterable[GivenVertex], states: Iterable[str]) -> str | None:
    """The first of the states whose equilibrium value stands under a logarithm in some D."""
    atoms = {atom for vertex in vertices for atom in every_atom(structure.system.names.read(vertex.D).value)}
    return next((state for state in states if f"log(star({state}))" in atoms), None)


def require_defined_without_infection(structure: Structure, proof: GivenProof) -> None:
    for vertex in proof.vertices:
        if state := _volterra_among(structure, [vertex], structure.system.infected):
            raise InputError(
                f"star({state}) is 0 at the disease-free equilibrium, so volterra({state}) and its logarithm are"
                f" undefined. Use {state} itself, or check the endemic equilibrium"
            )


def refuse_counters(structure: Structure, used: Container[str]) -> None:
    if counted := [state for state in structure.omitted if state in used]:
        raise InputError(
            f"D depends on {counted[0]}, which only accumulates and has no equilibrium value: leave it out"
        )


def named_zeros(structure: Structure, zero: Any, proof: GivenProof) -> list[str]:
    """The states that `zero` names, with a family's name for all its members."""
    names = [zero] if isinstance(zero, str) else list(map(str, zero)) if isinstance(zero, Iterable) else None
    if names is None:
        raise InputError(f"`zero` is a list of the states that vanish at the equilibrium, not {zero!r}")
    system, chosen = structure.system, []
    for name in (name.replace(" ", "") for name in names):
        if not (members := [x for x in system.states if name in (x, x.partition("[")[0])]):
            raise InputError(f"`zero` lists {name}, which is not a state{suggestion(name, system.states)}")
        chosen += members
    field = {state: p for state, p in system.field.items() if state not in structure.omitted}
    if fed := [x for x in chosen if x in field and x not in stays_empty(field, chosen)]:
        raise InputError(f"no equilibrium has these zeros: {fed[0]} has an inflow from states that `zero` leaves out")
    if state := _volterra_among(structure, proof.vertices, chosen):
        raise InputError(
            f"star({state}) is 0 at this equilibrium, so volterra({state}) is undefined. Use {state} itself"
        )
    return [state for state in field if state in chosen]
