"""What the theorems about a model need first: bounds, the disease-free equilibrium, the infected core and recovery."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from lyapgraph.algebra.normal import text
from lyapgraph.algebra.poly import ZERO
from lyapgraph.algebra.reach import components, reached
from lyapgraph.certificate.model import Setting
from lyapgraph.certificate.steps import Step
from lyapgraph.kernel import flow
from lyapgraph.kernel.checker import Checker
from lyapgraph.kernel.matrices import check_stable
from lyapgraph.kernel.setting import CheckedSetting
from lyapgraph.kernel.steps import check_settled
from lyapgraph.kernel.system import Rejected
from lyapgraph.kernel.threshold import assume_minors, block
from lyapgraph.search.bounds import find_bounds
from lyapgraph.search.causes import Cause
from lyapgraph.search.obstacles import Stuck, passes
from lyapgraph.search.partial_proof import PartialProof
from lyapgraph.search.reductions import totals
from lyapgraph.search.reductions.limits import settle
from lyapgraph.structure.compartments import stays_empty
from lyapgraph.structure.structure import Structure


class Preliminaries:
    """A model under some extra conditions. Each part is found once, and raises Rejected if it is not."""

    def __init__(self, structure: Structure, checker: Checker, conditions: Sequence[str] = ()) -> None:
        self.structure, self.checker = structure, checker
        self.bare = Setting(tuple(structure.omitted), tuple(conditions))
        self._recoveries: dict[tuple[str, ...], list[Step]] = {}

    @cached_property
    def plain(self) -> CheckedSetting:
        """The region under the conditions, before anything is known of its solutions."""
        return self.checker.setting(self.bare)

    @cached_property
    def sublinear(self) -> bool:
        """Whether an infected state enters some rate through a power that is not smooth at zero."""
        scope, infected = self.plain.open, self.structure.system.infected
        atoms = [atom for x in infected for atom in scope.field[x].atoms()]
        return any(flow.is_fractional(scope.facts, atom) and not atom.symbols.isdisjoint(infected) for atom in atoms)

    @cached_property
    def disease_free(self) -> dict[str, str]:
        found = self.structure.disease_free
        return {x: text(p) for x, p in found.values.items() if not p or not (found.implicit or found.free)}

    @cached_property
    def setting(self) -> Setting:
        if self.sublinear:
            return replace(self.bare, bounds=find_bounds(flow.close(self.plain.open, smooth=False)))
        if not self.structure.disease_free.isolated:
            raise Stuck(Cause.CONTINUUM)
        flow.check_invariant(self.plain.closed)
        return replace(self.bare, bounds=find_bounds(self.plain.closed), disease_free=self.disease_free)

    @cached_property
    def checked(self) -> CheckedSetting:
        return self.checker.setting(self.setting)

    @cached_property
    def blocks(self) -> list[list[str]]:
        """The infected states in groups that infect one another, upstream first."""
        return components(self.checked.jacobian)

    @cached_property
    def transmitting(self) -> list[list[str]]:
        """The groups that might sustain infection."""
        matrix, facts = self.checked.jacobian, self.checked.disease_free.facts
        groups = [g for g in self.blocks if len(g) > 1 or not facts.positive(-matrix[g[0]].get(g[0], ZERO))]
        return [g for g in groups if len(groups) == 1 or len(g) == 1 or not self._drains(g)] or groups[:1]

    def _drains(self, group: list[str]) -> bool:
        """Whether individuals only move about in the group and leave it, as between a hospital's wards."""
        return passes(
            check_stable, self.checked.disease_free.facts, block(self.checked.jacobian, group), {}, "threshold"
        )

    @cached_property
    def core(self) -> list[str]:
        """Those groups, and the infected states that feed them."""
        infected, field = self.structure.system.infected, self.plain.open.field
        chosen = reached(self.checked.jacobian, [x for group in self.transmitting for x in group])
        core = [x for x in infected if x in chosen]
        return core if core and stays_empty(field, core) == [x for x in field if x in chosen] else infected

    def start(self) -> PartialProof:
        """No steps yet, on the closed region and around the disease-free equilibrium."""
        return PartialProof(self.structure, self.checked.disease_free)

    def below_threshold(self, minors: Sequence[Sequence[str]]) -> PartialProof:
        """The same where R0 < 1, so that these minors of -J are positive."""
        scope = assume_minors(self.checked.disease_free, self.checked.jacobian, minors, ">")
        return PartialProof(self.structure, scope)

    def recovery(self, cleared: Sequence[str], states: Sequence[str] | None = None) -> list[Step]:
        """Steps by which the states, or all, tend to the disease-free equilibrium once those `cleared` are zero."""
        if tuple(cleared) not in self._recoveries:
            face = self.checked.disease_free.copy()
            face.pin(dict.fromkeys(cleared, ZERO))
            proof = PartialProof(self.structure, face)
            totals.use_region(proof)
            doubt = settle(proof)
            try:
                check_settled(proof.scope, states or self.plain.open.field, "disease-free equilibrium")
            except Rejected as error:
                enough = [doubt] if doubt and face.is_constant(doubt) else []
                raise Stuck(Cause.NO_RECOVERY, error.why, term=doubt, enough=enough) from None
            self._recoveries[tuple(cleared)] = proof.steps
        return self._recoveries[tuple(cleared)]
