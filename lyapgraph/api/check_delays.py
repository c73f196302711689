"""`check` for a model with delays.

Along a constant history the integrals of a functional have derivative zero. So its part in the present states is first
checked for the equations without delays: what fails there fails here, and what holds is checked again with the delays.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import sympy

from lyapgraph.algebra.effort import allowance
from lyapgraph.algebra.functions import UnsupportedError
from lyapgraph.api.common import relations
from lyapgraph.api.delays import DelayedClaim
from lyapgraph.api.results import CheckResult, Claim
from lyapgraph.certificate.formats import Certificate
from lyapgraph.certificate.theorems import Function, Theorem
from lyapgraph.errors import InputError
from lyapgraph.graph.digraph import LyapunovGraph
from lyapgraph.kernel.delays.theorems import DelayChecker
from lyapgraph.kernel.system import Rejected, rejecting
from lyapgraph.kernel.theorems import Accepted
from lyapgraph.model.model import Model
from lyapgraph.notation.text import to_text
from lyapgraph.results import claim as plain
from lyapgraph.results import delays as words
from lyapgraph.results import reasons
from lyapgraph.results.lyapunov import functionals
from lyapgraph.search.causes import Cause
from lyapgraph.search.delays.functional import Given
from lyapgraph.search.delays.lift import Lifter
from lyapgraph.search.obstacles import Stuck, obstacle_of
from lyapgraph.structure.delays import delays_of
from lyapgraph.structure.functionals import read_constant, read_functional
from lyapgraph.structure.structure import structure_of

_WORK = 6_000_000


class DelayedCheck(CheckResult):
    __doc__ = CheckResult.__doc__

    @cached_property
    def _digraph(self) -> functionals.PastDigraph:
        claimed = {vertex.name: vertex.c for vertex in self._proof.vertices if vertex.c is not None}
        return functionals.PastDigraph(delays_of(self.model), self._proof.vertices, claimed or None, ())


class _Review:
    """A digraph of functionals: its `present` part, and the integrals that are `given` for each vertex."""

    def __init__(self, model: Model, graph: LyapunovGraph) -> None:
        self.model, self.graph, self.delays = model, graph, delays_of(model)
        if self.delays.problem:
            raise InputError(f"no functional can be checked for this model, since {self.delays.problem}")
        self.structure, self.checker = structure_of(self.delays.undelayed), DelayChecker(self.delays.data)
        self.present, self.given = LyapunovGraph(), dict[str, dict[str, str]]()
        self.written: dict[str, str] = {}
        for vertex, function in graph.vertices.items():
            weight, now = graph.weights.get(vertex), None
            if function is not None:
                self.written[str(vertex)] = to_text(function, model.states, volterra=True)
                now, integrands = read_functional(self.delays, function)
                self.given[str(vertex)] = {label: self._spelt(g) for label, g in integrands.items()}
            self.present.add_vertex(vertex, D=now, c=None if weight is None else read_constant(self.delays, weight))
        for i, j, a, g in graph.terms:
            self.present.add_term(i, j, a=read_constant(self.delays, a), G=read_constant(self.delays, g))

    def _spelt(self, integrand: sympy.Expr) -> str:
        source = to_text(integrand, self.model.states)
        try:
            self.checker.delays.undelayed.names.read(source)
        except (UnsupportedError, ZeroDivisionError) as error:
            raise InputError(f"cannot use the integrand {source[:80]}: {error}") from None
        return source

    def _lift(self, theorem: Theorem | Function, given: Given | None) -> Accepted:
        """The checker's word on the theorem or function with the delays, or Rejected."""
        theorem = replace(theorem, setting=self.delays.leaving_out(theorem.setting))
        with allowance(_WORK), rejecting():
            lifter = Lifter(self.structure, self.checker.setting(theorem.setting), given)
            return self.checker.theorem(
                lifter.function(theorem) if isinstance(theorem, Function) else lifter.lift(theorem)
            )
        raise Stuck(Cause.TOO_LARGE)

    def _why(self, error: Rejected) -> str:
        return self.delays.spelled(reasons.of_obstacle(obstacle_of(error)))

    def _hint(self, function: Function) -> str | None:
        """The integrals with which the present part does become a functional."""
        try:
            steps = self._lift(function, None).theorem.steps
        except Rejected:
            return None
        digraph = functionals.digraph_of(self.delays, steps)
        assert digraph
        shown = [
            f"D{f'_{vertex.name}' * (len(digraph.vertices) > 1)} = "
            + to_text(digraph.read(vertex.D), self.model.states, volterra=True)
            for vertex in digraph.vertices[:3]
        ]
        return f"With other integrals the proof holds: {'; '.join(shown)}{' ...' * (len(digraph.vertices) > 3)}"

    def _stability(self, other: plain.Claim | None, name: str) -> Claim:
        if other is None or not isinstance(other._theorem, Theorem):
            return Claim(name, "undecided", other.reason if other else None)
        try:
            accepted = self._lift(other._theorem, self.given)
        except Rejected as error:
            return Claim(name, "undecided", self._why(error))
        return DelayedClaim.of(other, self.model, self.checker, accepted)

    def _accept(self, result: DelayedCheck, other: CheckResult) -> None:
        assert isinstance(other._theorem, Function)
        try:
            accepted = self._lift(other._theorem, self.given)
        except Rejected as error:
            why = self._why(error)
            result.failed = [{"step": "bound" if self.graph.terms else "function", "where": why}]
            result.reason = reasons.sentences(why, self._hint(other._theorem))
            return
        result.verdict, result.reason, result._theorem = "proved", None, accepted.theorem
        result.domain = relations(self.delays.undelayed, accepted.domain)[1]
        result.lasalle = self._stability(other.lasalle, result.name)
        result._certificate = Certificate(
            self.delays.data, list(filter(None, (result._theorem, result.lasalle._theorem))), []
        )

    def _refute(self, result: DelayedCheck, other: CheckResult) -> None:
        witnesses = list(other._certificate.counterexamples) if other._certificate else []
        lags = {p.name: 1 for p in self.model.parameters}
        witnesses = [replace(each, values={**dict.fromkeys(lags, "1"), **each.values}) for each in witnesses]
        try:
            for witness in witnesses:
                self.checker.counterexample(witness)
        except Rejected:
            result.reason = reasons.sentences(
                "the proof is not shown", words.without_delays(f"its part in the present states fails: {other.reason}")
            )
            return
        result.verdict, result.reason = "refuted", f"along a constant history, {other.reason}"
        if other.counterexample:
            result.counterexample = other.counterexample | {"values": lags | other.counterexample["values"]}
        result._certificate = Certificate(self.delays.data, [], witnesses)
        if other.corrected and (corrected := self.result(other.corrected)).verdict == "proved":
            assert corrected._certificate
            result.corrected = corrected
            result._certificate = replace(corrected._certificate, counterexamples=witnesses)

    def result(self, other: CheckResult) -> DelayedCheck:
        """The verdict, from that on the present part."""
        vertices = [replace(vertex, D=self.written[vertex.name]) for vertex in other._proof.vertices]
        proof = replace(other._proof, vertices=vertices)
        result = DelayedCheck(other.name, "undecided", other.reason, _model=self.model, _proof=proof)
        result.region, result.domain, result.failed, result.zero = other.region, other.domain, other.failed, other.zero
        result.omitted = [*other.omitted, *self.delays.latent]
        used = {name for D in self.graph.vertices.values() if D is not None for name in map(str, D.free_symbols)}
        result.missing = [state for state in (*other.missing, *self.delays.latent) if state not in used]
        if other.verdict == "proved":
            self._accept(result, other)
        elif other.verdict == "refuted":
            self._refute(result, other)
        return result


def check_functional(
    model: Model, graph: LyapunovGraph, timeout: float | None, check: Callable[[Model, LyapunovGraph], CheckResult]
) -> CheckResult:
    """`check` decides a digraph for ordinary equations."""
    review = _Review(model, graph)
    other = check(review.delays.undelayed, review.present)
    with allowance(seconds=timeout):
        return review.result(other)
    other.verdict, other.reason = "undecided", reasons.of_time_limit(timeout)
    return review.result(other)
