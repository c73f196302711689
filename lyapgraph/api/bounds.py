"""Help with the bounds of a proof by hand. None of these calls gives a verdict: `check` does."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import sympy

from lyapgraph.algebra.effort import allowance
from lyapgraph.algebra.normal import text
from lyapgraph.algebra.poly import Poly
from lyapgraph.api.common import checked_structure, relations
from lyapgraph.api.given import as_given, as_graph, require_constants
from lyapgraph.api.model import as_model
from lyapgraph.certificate import steps
from lyapgraph.certificate.witnesses import GivenProof
from lyapgraph.errors import GraphError, InputError, TooLargeError
from lyapgraph.graph.digraph import LyapunovGraph
from lyapgraph.graph.terms import Term, Vertex, listed
from lyapgraph.kernel.checker import Checker
from lyapgraph.kernel.system import Rejected, rejecting
from lyapgraph.model.model import Model
from lyapgraph.results.bounds import Derivative, Leftover, page_of
from lyapgraph.results.lyapunov.functions import Digraph
from lyapgraph.search.derivation.deviations import in_deviations
from lyapgraph.search.derivation.expansion import Expansion, by_equilibrium_values, is_one_signed, one_signed
from lyapgraph.search.derivation.proposal import NOT_GIVEN, Derivation, derivations
from lyapgraph.search.preliminaries import Preliminaries
from lyapgraph.structure.compartments import drivers

_WORK = 60_000_000


class _Reader:
    """What a derivation finds, in the user's own symbols and vertices."""

    def __init__(self, model: Model, graph: LyapunovGraph, derivation: Derivation) -> None:
        self.model, self.graph, self.derivation = model, graph, derivation
        self.read = Digraph(model, (), None, derivation.proof.steps).read
        self._vertices = {str(vertex): vertex for vertex in graph.vertices}

    def vertex(self, name: str) -> Vertex:
        return self._vertices.get(name, name)

    def claimed(self, i: str) -> list[Term]:
        return [term for term in self.graph.terms if str(term.i) == i]

    def terms(self, i: str, found: Sequence[steps.Term]) -> list[Term]:
        given = dict(zip(map(id, self.derivation.vertices[i].terms), self.claimed(i), strict=True))
        return [
            given.get(id(t)) or Term(self.vertex(i), self.vertex(t.j), self.read(t.a), self.read(t.G)) for t in found
        ]

    def _sum(self, p: Poly) -> sympy.Expr:
        return sympy.Add(*(self.read(text(part)) for part in by_equilibrium_values(self.derivation.calculus, p)))

    def _coefficient(self, p: Poly) -> sympy.Expr:
        calculus = self.derivation.calculus
        p = one_signed(calculus, p)
        return self._sum(p) if is_one_signed(calculus, p) else self.read(text(p))

    def _rest(self, p: Poly) -> sympy.Expr:
        if (form := in_deviations(self.derivation.scope, p)) is None:
            return self.read(str(p))
        products = {key: sympy.Mul(*(self.read(f"{x} - star({x})") ** k for x, k in key)) for key in form}
        return sympy.Add(*(self._coefficient(c) * products[key] for key, c in form.items()))

    def expansion(self, i: str, found: Expansion) -> tuple[Any, Any, Any, Any, Any]:
        """The fields of a `Derivative`."""
        derivation, ratio = self.derivation, self.derivation.calculus.ratio
        keys = sorted(found.terms, key=len)
        terms = {self.read(text(ratio(key))): self._coefficient(found.terms[key]) for key in keys}
        balances = [
            tuple(map(self._sum, derivation.balance(state)))
            for state in derivation.states(i)
            if terms or derivation.has_quadratics
        ]
        domain = relations(self.model, derivation.scope.domain)[1]
        return terms, self._rest(found.rest), domain, self.model, balances

    def reversal(self, i: str) -> str:
        """A hint, if one of the vertex's terms looks reversed."""
        j = next((term.j for term in self.derivation.vertices[i].terms if self.derivation.is_backward(i, term)), None)
        return (
            ""
            if j is None
            else (f"The term ({i}, {j}) looks reversed: its G rises with a state of vertex {i}, where it should fall.")
        )

    def advice(self, i: str) -> str:
        """What is in the way of a bound."""
        derivation, calculus = self.derivation, self.derivation.calculus
        rate = derivation.rate(i)
        if derivation.has_quadratics:
            return f"D_{i}' is not shown to be at most a sum of products of its deviation with those of other vertices."
        if rate.rest:
            return f"D_{i}' is not a sum of h-terms, as it is for a sum of volterra(x)."
        write = page_of(self.model).write
        loose = derivation.obstacles(i)
        shown = ", ".join(write(write.h(self.read(text(calculus.ratio(key))))) for key in loose)
        used = {x for j in derivation.vertices for x in derivation.states(j)}
        hosts = {x for key in derivation.loose(rate) for x in drivers(key, derivation.scope.free)} - used
        advice = f"Nothing is shown to outweigh the term{'s' * (len(loose) > 1)} in {shown}."
        if hosts := hosts.difference(derivation.infected):
            advice += f" No function has {min(hosts)}: try adding volterra({min(hosts)}) to D_{i}."
        return advice


def _as_digraph(model: Model, given: Any) -> LyapunovGraph:
    if isinstance(given, LyapunovGraph):
        return given
    if not isinstance(given, Mapping):
        raise InputError(f"expected a LyapunovGraph or a dictionary of functions, not {type(given).__name__}")
    return LyapunovGraph({v: None if D is None else as_graph(model, D).vertices["1"] for v, D in given.items()})


@contextmanager
def _derivations(model: Model, graph: LyapunovGraph) -> Iterator[Iterator[Derivation]]:
    structure = checked_structure(model)
    filled = LyapunovGraph({v: 0 if D is None else D for v, D in graph.vertices.items()}, graph.terms)
    proof = as_given(model, structure, filled, "endemic") if graph.vertices else GivenProof("endemic", [])
    require_constants(structure, proof, allow_totals=True)
    try:
        with allowance(_WORK) as meter, rejecting(but=GraphError):
            yield derivations(Preliminaries(structure, Checker(structure.system)), proof.vertices)
    except Rejected as error:
        raise InputError(f"cannot differentiate near a positive equilibrium of this model: {error}") from None
    if meter.ran_out:
        raise TooLargeError("the expressions grew too large")


def derivative(model: Any, function: Any) -> Derivative:
    """The derivative of a function (SymPy, Formula or text) along the solutions, as a sum of terms c*h(m).

    Here h(z) = z - 1 - ln z, and star(x) is a positive equilibrium, whose equations are used.
    """
    model = as_model(model)
    if isinstance(function, LyapunovGraph):
        raise InputError("derivative takes one function, such as graph.vertices[i]; leftover takes a digraph")
    graph = as_graph(model, function)
    with _derivations(model, graph) as ways:
        best = min(ways, key=lambda way: bool(way.rate("1").rest))
        return Derivative(*_Reader(model, graph, best).expansion("1", best.rate("1")))


def leftover(model: Any, graph: Any, vertex: Vertex) -> Leftover:
    """D_i' less the sum of the vertex's terms a_ij G_ij, and the terms that would close the bound."""
    model, i = as_model(model), str(vertex)
    graph = _as_digraph(model, graph)
    if not any(str(v) == i and D is not None for v, D in graph.vertices.items()):
        given = listed(v for v, D in graph.vertices.items() if D is not None) or "none"
        raise GraphError(f"the digraph has no function for vertex {vertex}. Those with one are: {given}")
    with _derivations(model, graph) as ways:
        found = [(way, way.proposal(i)) for way in ways]
        way, terms = min(found, key=lambda pair: (pair[1] is None, pair[1] != list(pair[0].vertices[i].terms)))
        reader = _Reader(model, graph, way)
        fields = reader.expansion(i, way.excess(i, way.vertices[i].terms))
        proposed, advice = (None, reader.advice(i)) if terms is None else (reader.terms(i, terms), reader.reversal(i))
        return Leftover(*fields, proposed, reader.vertex(i), reader.claimed(i), advice)


def _completed(reader: _Reader) -> LyapunovGraph:
    derivation, graph = reader.derivation, reader.graph.copy()
    for i, vertex in derivation.vertices.items():
        if graph.vertices.get(reader.vertex(i)) is None:
            if vertex.D == NOT_GIVEN:
                raise GraphError(f"vertex {i} has no function, and is not named after a state that could have one")
            graph.add_vertex(reader.vertex(i), D=reader.read(vertex.D))
    for i, vertex in derivation.vertices.items():
        terms, kept = derivation.proposal(i), len(vertex.terms)
        if terms is None:
            function = page_of(reader.model).write(graph.vertices[reader.vertex(i)])
            raise GraphError(f"no bound was found for D_{i} = {function}. {reader.advice(i)}")
        if terms[:kept] != list(vertex.terms):
            raise GraphError(
                f"no added term was found that closes the bound given for vertex {i}, but other terms in its place do:"
                f" see leftover(model, graph, {reader.vertex(i)!r}). {reader.reversal(i)}".strip()
            )
        for term in reader.terms(i, terms)[kept:]:
            graph.add_term(*term)
    return graph


def derive_bounds(model: Any, graph: Any = None) -> LyapunovGraph:
    """A copy of the digraph with the terms that bound each D_i', and with any vertices that those call for.

    `graph` may be {vertex: D}, with each D in SymPy or as text. What is given is kept. Raises GraphError, saying
    what is in the way, if a bound is not found.
    """
    model = as_model(model)
    graph = _as_digraph(model, {} if graph is None else graph)
    failures = []
    with _derivations(model, graph) as ways:
        for way in ways:
            try:
                return _completed(_Reader(model, graph, way.with_lacking_vertices()))
            except GraphError as error:
                failures.append(error)
    raise failures[0]
