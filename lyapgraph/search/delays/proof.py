"""A proof in progress for a model with delays, and LaSalle's argument in it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from lyapgraph.algebra.poly import Poly
from lyapgraph.certificate.steps import Step
from lyapgraph.kernel.delays.scope import PastScope
from lyapgraph.kernel.delays.steps import run
from lyapgraph.search.lasalle import Deductions
from lyapgraph.search.partial_proof import EVERY_STEP, PartialProof


@dataclass
class PastProof(PartialProof):
    """Its steps go to the checker for delays."""

    scope: PastScope

    def scope_after(self, steps: Iterable[Step]) -> PastScope:
        return run(self.scope, steps, EVERY_STEP)

    def dependence(self, states: Iterable[str] | None = None) -> dict[str, list[str]]:
        """A state depends on another if it depends on its past."""
        scope = self.scope
        chosen = dict.fromkeys(x for x in (scope.free if states is None else states) if x in scope.states)
        return {x: sorted(scope.delays.now(scope.velocity(x)).symbols & chosen.keys()) for x in chosen}


class PastDeductions(Deductions):
    proof: PastProof

    def states(self, p: Poly) -> list[str]:
        """The past comes last, since it is what gets expressed by the present."""
        return sorted(super().states(p), key=lambda name: name in self.proof.scope.pasts)

    def deduce(self, states: list[str], step: Callable[[str, str], Step]) -> bool:
        found, scope = super().deduce(states, step), self.proof.scope
        if found and states[-1] in scope.pasts:
            # An equation that fixed only a mean may now fix a state.
            self.steady = dict.fromkeys(state for state in scope.states if state in scope.known)
        return found
