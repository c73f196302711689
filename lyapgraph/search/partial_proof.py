"""A proof in progress. The search asks the checker about each step as it goes, and keeps those it accepts."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Self, get_args

from lyapgraph.algebra.reach import components, reached
from lyapgraph.certificate.steps import Step
from lyapgraph.kernel.scope import Scope
from lyapgraph.kernel.steps import run
from lyapgraph.kernel.system import Rejected, rejecting
from lyapgraph.structure.structure import Structure

EVERY_STEP = get_args(Step)


@dataclass
class PartialProof:
    """The accepted steps, and the scope that they leave."""

    structure: Structure
    scope: Scope
    steps: list[Step] = field(default_factory=list)

    def fork(self) -> Self:
        return replace(self, steps=list(self.steps))

    def scope_after(self, steps: Iterable[Step]) -> Scope:
        return run(self.scope, steps, EVERY_STEP)

    def take(self, *steps: Step) -> None:
        """Add the steps, or raise Rejected and change nothing."""
        with rejecting():
            self.scope = self.scope_after(steps)
        self.steps += steps

    def attempt(self, *steps: Step) -> bool:
        try:
            self.take(*steps)
        except Rejected:
            return False
        return True

    def dependence(self, states: Iterable[str] | None = None) -> dict[str, list[str]]:
        """For each free state, the free states in its equation."""
        chosen = dict.fromkeys(self.scope.free if states is None else states)
        return {x: sorted(name for name in self.scope.velocity(x).symbols if name in chosen) for x in chosen}

    def blocks(self, states: Iterable[str] | None = None) -> list[list[str]]:
        """The free states in groups that depend on one another, upstream first."""
        return components(self.dependence(states))

    def upstream(self, states: Iterable[str]) -> list[str]:
        """The free states on which the given ones depend, with those."""
        found = reached(self.dependence(), [state for state in states if state in self.scope.free])
        return [state for state in self.scope.free if state in found]

    @property
    def budget(self) -> int:
        """The work allowed for one attempt: many times what a successful one takes, and growing with the model."""
        return 250_000 + 6000 * self.scope.system.size

    def total_name(self, states: Iterable[str]) -> str:
        """The model's own name for a sum of states, or a new one."""
        name = self.structure.sums.get(frozenset(states))
        return name if name and name not in self.scope.names.states else self.fresh("N")

    def fresh(self, stem: str) -> str:
        name = self.structure.fresh(stem)
        while name in self.scope.names.states:
            name = self.structure.fresh(name + "_1")
        return name
