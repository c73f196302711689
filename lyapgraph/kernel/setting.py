"""The scopes from which the theorems about a model start."""

from collections.abc import Iterable
from functools import cached_property

from lyapgraph.algebra.calculus import STRICT
from lyapgraph.algebra.linear import Matrix
from lyapgraph.algebra.poly import ZERO, Poly, starred
from lyapgraph.certificate.model import Setting
from lyapgraph.certificate.steps import Step
from lyapgraph.certificate.theorems import Function
from lyapgraph.kernel import flow, threshold
from lyapgraph.kernel.scope import Scope
from lyapgraph.kernel.steps import LIMITS, check_settled, run
from lyapgraph.kernel.system import System, require, show_defined


class CheckedSetting:
    """What the theorems about one model share. Each part is checked when it is first used."""

    def __init__(self, system: System, data: Setting) -> None:
        self.system, self.data = system, data
        self.conditions: list[str] = list(data.conditions)
        self.omitted = system.some(data.omitted)
        self.on_parameters: list[tuple[Poly, str]] = []
        self.on_equilibrium: list[tuple[Poly, str]] = []
        for source in self.conditions:
            reading, relation = system.names.read_relation(source)
            for kind, p in reading.needs:
                show_defined(system.facts, kind, p, "a condition may be undefined")
            require(system.facts.moving.isdisjoint(reading.value.symbols), "model", "a condition mentions a state")
            counters = map(starred, self.omitted)
            require(
                reading.value.symbols.isdisjoint(counters), "model", "a condition mentions a state that is left out"
            )
            plain = reading.value.symbols <= set(system.parameters)
            (self.on_parameters if plain else self.on_equilibrium).append((reading.value, relation))
        self._endemic: dict[tuple[str, ...], Scope] = {}
        self.open = flow.region_scope(system, self.omitted, self.on_parameters)

    @cached_property
    def closed(self) -> Scope:
        return flow.close(self.open)

    def confined(self) -> Scope:
        """The closed region, once its solutions are known to stay in compact sets."""
        flow.check_invariant(self.closed)
        flow.check_bounded(self.closed, self.data.bounds)
        return self.closed

    @cached_property
    def disease_free(self) -> Scope:
        return threshold.disease_free_scope(self.confined(), self.data.disease_free or {})

    @cached_property
    def jacobian(self) -> Matrix:
        return threshold.linearisation(self.disease_free)

    def check_recovery(self, cleared: list[str], steps: Iterable[Step], states: Iterable[str]) -> None:
        """While the states `cleared` stay zero, the given states are at the disease-free equilibrium."""
        face = self.disease_free.copy()
        face.pin(dict.fromkeys(cleared, ZERO))
        check_settled(run(face, steps, LIMITS), states, "disease-free equilibrium")

    def endemic_scope(self, zeros: Iterable[str] = ()) -> Scope:
        """The states in the region that are positive but for `zeros`, with star(x) such an equilibrium."""
        zeros = tuple(zeros)
        if zeros not in self._endemic:
            self._endemic[zeros] = self._around_equilibrium(zeros)
        return self._endemic[zeros].copy()

    def _around_equilibrium(self, zeros: tuple[str, ...]) -> Scope:
        scope = self.open.copy()
        scope.pin({name: ZERO for state in zeros for name in (state, starred(state))})
        scope.domain += [f"{state} == 0" for state in zeros]
        scope.facts = scope.facts.given_zero(scope.star(scope.field[state]) for state in scope.free)
        for value, relation in (*self.system.region, *self.on_equilibrium):
            scope.facts = scope.facts.given(scope.star(value), relation)
        scope.has_equilibrium = True
        return scope

    def function_scope(self, data: Function) -> Scope:
        """The positive states in the region, with an endemic equilibrium, or with R0 <= 1 and the disease-free one."""
        flow.check_faces(self.open, [face for face in self.system.region if face[1] == "=="])
        if data.equilibrium == "endemic":
            for state, p in self.open.field.items():
                fixed = STRICT in (self.open.facts.signs.termwise(p), self.open.facts.signs.termwise(-p))
                require(not fixed, "function", f"there is no positive equilibrium, since {state}' is never zero")
            return self.endemic_scope()
        require(data.equilibrium == "disease_free" and not self.on_equilibrium, "model", "unknown equilibrium")
        scope = threshold.disease_free_scope(self.closed, self.data.disease_free or {})
        scope = threshold.assume_minors(scope, threshold.linearisation(scope), data.minors or (), ">=")
        scope.facts = scope.facts.with_signs(positive=scope.field)
        return scope
