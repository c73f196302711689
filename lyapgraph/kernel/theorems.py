"""The claims, and the hypotheses of the theorems that they rest on: see docs/guarantees.md.

One lemma serves all. If every solution stays in a compact set, and the equilibrium is the only solution that does so
for all past and future time, then the equilibrium is stable and attracts every solution.
"""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import NamedTuple

from lyapgraph.algebra.calculus import STRICT
from lyapgraph.algebra.functions import substitute
from lyapgraph.algebra.linear import Matrix
from lyapgraph.algebra.poly import ZERO, Poly, starred
from lyapgraph.algebra.reach import reached
from lyapgraph.kernel import flow, threshold
from lyapgraph.kernel.matrices import is_irreducible
from lyapgraph.kernel.positivity import check_sublinear, infected_scope
from lyapgraph.kernel.scope import Scope
from lyapgraph.kernel.steps import LASALLE, LIMITS, check_settled, run
from lyapgraph.kernel.system import Json, System, require, show, show_defined


class Theorem(NamedTuple):
    """What the checker accepted. Nothing else makes a verdict `proved` or `conditional`."""

    claim: str
    conditions: list[str]
    omitted: list[str]
    domain: list[str]
    includes_threshold: bool = False


class Setting:
    """What the claims about one model share. Each part is checked when it is first used."""

    def __init__(self, system: System, data: Json) -> None:
        self.system, self.data = system, data
        self.conditions: list[str] = list(data.get("conditions", ()))
        self.omitted = system.some(data.get("omitted", ()))
        on_parameters: list[tuple[Poly, str]] = []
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
            (on_parameters if plain else self.on_equilibrium).append((reading.value, relation))
        self._endemic: dict[tuple[str, ...], Scope] = {}
        self.open = flow.region_scope(system, self.omitted, on_parameters)

    @cached_property
    def closed(self) -> Scope:
        return flow.close(self.open)

    @cached_property
    def disease_free(self) -> Scope:
        """The closed region, once its solutions are known to stay in compact sets."""
        flow.check_invariant(self.closed)
        flow.check_bounded(self.closed, self.data["bounds"])
        return threshold.disease_free_scope(self.closed, self.data["disease_free"])

    @cached_property
    def jacobian(self) -> Matrix:
        return threshold.linearisation(self.disease_free)

    def check_recovery(self, cleared: list[str], steps: Iterable[Json], states: Iterable[str]) -> None:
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
        scope.facts = scope.facts.given_zero(scope.star(scope.field[state]) for state in scope.free)
        for value, relation in (*self.system.region, *self.on_equilibrium):
            scope.facts = scope.facts.given(scope.star(value), relation)
        scope.has_equilibrium = True
        return scope

    def function_scope(self, data: Json) -> Scope:
        """The positive states in the region, with an endemic equilibrium, or with R0 <= 1 and the disease-free one."""
        flow.check_faces(self.open, [face for face in self.system.region if face[1] == "=="])
        if data["equilibrium"] == "endemic":
            for state, p in self.open.field.items():
                fixed = STRICT in (self.open.facts.signs.termwise(p), self.open.facts.signs.termwise(-p))
                require(not fixed, "function", f"there is no positive equilibrium, since {state}' is never zero")
            return self.endemic_scope()
        require(data["equilibrium"] == "disease_free" and not self.on_equilibrium, "model", "unknown equilibrium")
        scope = threshold.disease_free_scope(self.closed, self.data["disease_free"])
        scope = threshold.assume_minors(scope, threshold.linearisation(scope), data["minors"], ">=")
        scope.facts = scope.facts.with_signs(positive=scope.field)
        return scope

    def theorem(self, claim: str, domain: list[str], includes_threshold: bool = False) -> Theorem:
        return Theorem(claim, self.conditions, self.omitted, domain, includes_threshold)


def _domain(scope: Scope, steps: list[Json], allowed: tuple[str, ...]) -> tuple[list[str], Scope]:
    """Run the steps. The domain is what is known before the first Lyapunov function."""
    first = next((place for place, step in enumerate(steps) if step["rule"] == "lyapunov"), len(steps))
    before = run(scope, steps[:first], allowed)
    return before.domain, run(before, steps[first:], allowed)


def disease_free(setting: Setting, data: Json) -> Theorem:
    """If R0 < 1 the core dies out, since x' <= J x or by a given function; and then all else settles."""
    require(not setting.on_equilibrium, "model", "a condition mentions an endemic equilibrium")
    core = setting.system.some(data["core"])
    matrix = threshold.block(setting.jacobian, core)
    setting.check_recovery(core, data["recovery"], setting.open.field)
    if "minors" in data:
        scope = threshold.assume_minors(setting.disease_free, setting.jacobian, data["minors"], ">")
        domain, scope = _domain(scope, data["steps"], LASALLE)
        check_settled(scope, core, "LaSalle")
        return setting.theorem("disease_free", domain)
    scope = run(setting.disease_free, data["steps"], LIMITS)
    threshold.remainders(scope, matrix)
    if "at_threshold" in data:
        # Q = q.x with q > 0 and q J <= 0 decreases strictly unless the core vanishes.
        require(is_irreducible(scope.facts, matrix), "threshold", "the next-generation matrix is reducible")
        present = run(infected_scope(setting.disease_free, core), data["at_threshold"], LIMITS)
        require(threshold.declines_strictly(present, matrix), "threshold", "at R0 = 1 the infection may stay")
    return setting.theorem("disease_free", scope.domain, "at_threshold" in data)


def _persist(setting: Setting, data: Json, core: list[str], weights: Json | None) -> list[str]:
    """If the core's block of J is unstable the core persists uniformly, and so an equilibrium has it present.

    Returns the states that die out meanwhile, if the block of J on the states `absent` is stable.
    """
    system, scope = setting.system, setting.closed
    absent = system.some(data.get("absent", ()))
    threshold.check_invasion(setting.disease_free, setting.jacobian, core, weights)
    # One component persists whatever goes on downstream of it, where it may not be the only infection.
    upstream = reached({state: p.symbols for state, p in scope.field.items()}, core) if weights is None else scope.field
    setting.check_recovery(system.some([*absent, *core]), data["recovery"], [x for x in scope.field if x in upstream])
    if absent:
        limits = run(setting.disease_free, data["decline"], LIMITS)
        threshold.remainders(limits, threshold.block(setting.jacobian, absent))
        scope = scope.copy()
        scope.pin(dict.fromkeys(absent, ZERO))
        for state in system.some(data["vanishing"]):
            require(state in scope.free, "persistence", f"{state} is repeated")
            show(scope.facts, substitute(scope.velocity(state), {state: ZERO}), "==", "limit", f"{state} has an inflow")
            decay = -scope.velocity(state)
            show(scope.facts.with_signs(positive=[state]), decay, ">", "limit", f"{state} may not die out")
            scope.pin({state: ZERO})
    inside = run(scope, data.get("inside", ()), LIMITS)
    require(inside.free == scope.free, "persistence", "a state is removed before it is shown to be positive")
    _check_positive(infected_scope(inside, core))
    return list(scope.known)


def _check_positive(scope: Scope) -> None:
    for state in scope.free:
        require(state not in scope.facts.weak, "persistence", f"{state} has no inflow that keeps it positive")


def _converge(setting: Setting, start: Scope, steps: list[Json]) -> list[str]:
    """The domain, once the steps leave only the equilibrium."""
    for value in setting.system.strict:
        why = "the equilibrium may lie on the edge of the region, which a strict inequality leaves out"
        show(start.facts, start.star(value), ">", "region", why)
    domain, scope = _domain(start, steps, LASALLE)
    check_settled(scope, setting.open.field, "LaSalle")
    return domain


def endemic(setting: Setting, data: Json) -> Theorem:
    """If R0 > 1, positive solutions stay in compact sets of positive states, where the steps leave only one."""
    core = setting.system.some(data["core"])
    require("absent" not in data, "certificate", "the endemic claim has no absent states")
    if data.get("sublinear"):
        require(not setting.system.region, "region", "sublinear incidence is covered on the whole orthant only")
        scope = flow.close(setting.open, smooth=False)
        check_sublinear(scope, core)
        _check_positive(infected_scope(scope, core))
        flow.check_bounded(scope, setting.data["bounds"])
    else:
        _persist(setting, data, core, dict(data["others"]))
    return setting.theorem("endemic", _converge(setting, setting.endemic_scope(), data["steps"]))


def regime(setting: Setting, data: Json) -> Theorem:
    """The endemic claim for one component, under its own threshold and that of the components that die out."""
    zeros = _persist(setting, data, setting.system.some(data["core"]), None)
    return setting.theorem("regime", _converge(setting, setting.endemic_scope(zeros), data["steps"]))


def function(setting: Setting, data: Json) -> Theorem:
    """D >= 0 and D' <= 0 on the stated domain, if the region has a positive equilibrium or, disease-free, R0 <= 1."""
    scope = setting.function_scope(data)
    steps = data["steps"]
    require([step["rule"] for step in steps].index("lyapunov") == len(steps) - 1, "function", "D is not the last step")
    return setting.theorem("function", _domain(scope, steps, (*LIMITS, "coordinate", "restrict", "lyapunov"))[0])


CLAIMS: dict[str, Callable[[Setting, Json], Theorem]] = {
    "disease_free": disease_free,
    "endemic": endemic,
    "regime": regime,
    "function": function,
}
