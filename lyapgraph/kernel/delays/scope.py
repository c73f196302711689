"""A class of solutions of a model with delays."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from lyapgraph.algebra.poly import Poly, starred, symbol
from lyapgraph.algebra.reach import strongly_connected
from lyapgraph.kernel.delays.system import DelaySystem
from lyapgraph.kernel.flow import on_face
from lyapgraph.kernel.scope import Scope
from lyapgraph.kernel.system import require


class PastScope(Scope):
    """The past values are free like the states, but have no derivative. What is known of them holds at every age.

    A rule that supposes something of the present, as on a face of the region, must suppose nothing of the past. So
    the past learns only by `remember`, and only once the solutions are `entire`.
    """

    def __init__(self, delays: DelaySystem, plain: Scope) -> None:
        vars(self).update(vars(plain.copy()))
        self.delays, self.entire = delays, False
        self.states, self.pasts = list(plain.field), delays.copies(plain.field)
        self._outside |= set(delays.copies(self._outside))
        for rate in self.field.values():
            require(self._outside.isdisjoint(rate.symbols), "model", "something depends on a state that is left out")
        self.free |= dict.fromkeys(self.pasts)
        self.known |= {starred(name): symbol(starred(delays.present[name])) for name in self.pasts}
        self._share_facts()

    def velocity(self, state: str) -> Poly:
        require(state in self.field, "definition", "the derivative of a past value is not known")
        return super().velocity(state)

    @property
    def integrals(self) -> list[str]:
        """The states that stand for integrals over the past."""
        return [name for name in self.field if name not in self.states and name not in self.pasts]

    def leave_out(self, name: str) -> None:
        """No later step may mention it."""
        self._outside |= {name}

    def is_present(self, p: Poly) -> bool:
        return p.symbols & self.facts.moving <= set(self.states)

    def earlier(self, p: Poly, label: str) -> Poly:
        require(self.is_present(p), "definition", "only a function of the present states can be delayed")
        return self.resolve(self.delays.earlier(p, label))

    def _share_facts(self) -> None:
        for fact in self.facts.on_states:
            for label in self.delays.delays if self.is_present(fact.value) else ():
                then = self.earlier(fact.value, label)
                if (then, fact.level) not in self.facts.on_states:
                    self.facts = self.facts.given(then, fact.relation)

    def remember(self) -> None:
        """What holds of the present states at all times holds of their past values."""
        assert self.entire
        positive = [state for state in self.states if state not in self.facts.weak]
        self.facts = self.facts.with_signs(positive=self.delays.copies(positive))
        for name in self.pasts:
            if name in self.free and (state := self.delays.present[name]) in self.known:
                value = self.earlier(self.resolve(symbol(state)), self.delays.delay_of[name])
                if name not in value.symbols:
                    self.pin({name: value})
        self._share_facts()

    def solve(self, form: Poly, state: str) -> None:
        require(self.is_present(form), "elimination", "an equation mentions the past")
        super().solve(form, state)
        if self.entire:
            self.remember()

    def around(self, undelayed: Scope) -> PastScope:
        """With star(x) the equilibrium of a scope of the equations without delays, and its facts on constants."""
        scope, facts = self.copy(), undelayed.facts
        stars = set(map(starred, self.states))
        scope.known |= {name: value for name, value in undelayed.known.items() if name in stars}
        scope.facts = scope.facts.with_signs(weak=facts.weak & stars).given_zero(facts.equations.equations)
        for fact in facts.on_constants:
            scope.facts = scope.facts.given(fact.value, fact.relation)
        scope.has_equilibrium = undelayed.has_equilibrium
        return scope

    def with_positive(self, states: Iterable[str]) -> PastScope:
        """The entire solutions on which these states are positive, as is then each state that has an inflow."""
        scope, found = self.copy(), list(states)
        while True:
            scope.facts = scope.facts.with_signs(positive=found)
            scope.remember()
            faces = {x: on_face(scope, x) for x in scope.states if x in scope.free and x in scope.facts.weak}
            found = [
                x for x, (facts, inflow) in faces.items() if facts.positive(inflow) or scope.facts.positive(symbol(x))
            ]
            if not found:
                return scope

    def with_infection(self, core: Sequence[str]) -> PastScope:
        """The entire solutions on which the core is not always zero.

        A state that is zero has been so at all earlier times, since x' >= -K x, and so have the states that feed it.
        """
        scope = self.with_positive(())
        faces = {i: on_face(scope, i) for i in core}
        times = {j: [j, *self.delays.copies([j])] for j in core}
        sources = {i: [j for j in core if j != i and not faces[i][1].symbols.isdisjoint(times[j])] for i in core}
        feeds = strongly_connected(
            sources, lambda i, j: faces[i][0].with_signs(positive=times[j]).positive(faces[i][1])
        )
        require(
            core and feeds, "persistence", f"the infected states {', '.join(core)} are not shown to feed one another"
        )
        return scope.with_positive(core)
