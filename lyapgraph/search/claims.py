"""Deciding one claim: a proof, else a counterexample, else a proof under extra conditions."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from lyapgraph.algebra.effort import allowance
from lyapgraph.algebra.poly import Poly
from lyapgraph.certificate.witnesses import ClaimName
from lyapgraph.kernel.checker import Checker
from lyapgraph.kernel.system import Rejected, rejecting
from lyapgraph.kernel.theorems import Accepted
from lyapgraph.model.model import Model
from lyapgraph.search.conditions import can_hold, conditions_for, relation_text
from lyapgraph.search.obstacles import Obstacle, obstacle_of
from lyapgraph.search.preliminaries import Preliminaries
from lyapgraph.search.refute import Refutation, refute_claim
from lyapgraph.search.theorems import disease_free, endemic
from lyapgraph.search.weights.stability import minors_of
from lyapgraph.structure.structure import Structure

_PROPOSERS = {"disease_free": disease_free.propose, "endemic": endemic.propose}
_ROUNDS = 4
_REFUTATION_WORK = 4_000_000


@dataclass
class Finding:
    """What was found about a claim. `accepted` is the checker's word on a theorem.

    `suggestions` are assumptions to add, and `suffices` says whether the claim is proved under them.
    """

    accepted: Accepted | None = None
    obstacle: Obstacle | None = None
    refutation: Refutation | None = None
    suggestions: list[str] = field(default_factory=list)
    suffices: bool = False

    @property
    def refuted(self) -> bool:
        return self.refutation is not None and self.refutation.witness is not None


class Prover:
    """The search for one model."""

    def __init__(self, model: Model, structure: Structure) -> None:
        self.model, self.structure = model, structure
        self.checker = Checker(structure.system)
        self._preliminaries: dict[tuple[str, ...], Preliminaries] = {}

    def preliminaries(self, conditions: Sequence[str] = ()) -> Preliminaries:
        if (key := tuple(conditions)) not in self._preliminaries:
            self._preliminaries[key] = Preliminaries(self.structure, self.checker, conditions)
        return self._preliminaries[key]

    def attempt(self, claim: ClaimName, conditions: Sequence[str] = ()) -> Finding:
        try:
            with rejecting():
                theorem = _PROPOSERS[claim](self.preliminaries(conditions))
            return Finding(self.checker.theorem(theorem))
        except Rejected as error:
            return Finding(obstacle=obstacle_of(error))

    def refute(self, claim: ClaimName, finding: Finding, stop: Callable[[], bool]) -> None:
        if finding.obstacle is None or finding.obstacle.kind != "no threshold":
            with allowance(_REFUTATION_WORK):
                finding.refutation = refute_claim(self.model, claim, stop)

    def _remedies(self, obstacle: Obstacle, conditions: Sequence[str]) -> Iterator[list[Poly]]:
        facts = self.structure.system.facts
        for condition in conditions:
            reading, relation = self.structure.system.names.read_relation(condition)
            facts = facts.given(reading.value, relation)
        return filter(None, (conditions_for(remedy, facts) for remedy in obstacle.remedies))

    def _can_hold(self, claim: ClaimName, conditions: Sequence[str]) -> bool:
        """Whether parameters are found that satisfy the conditions on the claim's side of the threshold."""
        known = self.preliminaries(conditions)
        if claim == "endemic":
            return can_hold(known.checked.endemic_scope().facts)
        matrix = known.checked.jacobian
        return can_hold(known.below_threshold(minors_of(matrix) if len(matrix) <= 6 else []).scope.facts)

    def conditional(
        self, claim: ClaimName, obstacle: Obstacle, needed: tuple[Poly, ...] = (), rounds: int = _ROUNDS
    ) -> Finding | None:
        """A proof under the inequalities that the failed steps ask for, made non-strict where that is enough."""
        for extra in self._remedies(obstacle, list(map(relation_text, needed))) if rounds else ():
            wanted = tuple(dict.fromkeys((*needed, *extra)))
            conditions = list(map(relation_text, wanted))
            if len(wanted) == len(needed) or len(wanted) > 12:
                continue
            finding = self.attempt(claim, conditions)
            if finding.obstacle is not None:
                if deeper := self.conditional(claim, finding.obstacle, wanted, rounds - 1):
                    return deeper
            elif self._can_hold(claim, conditions):
                for place, p in enumerate(wanted if len(wanted) <= 4 else ()):
                    weaker = [*conditions[:place], relation_text(p, strict=False), *conditions[place + 1 :]]
                    if (other := self.attempt(claim, weaker)).accepted:
                        finding, conditions = other, weaker
                return finding
        return None

    def relax(self, claim: ClaimName, finding: Finding) -> None:
        """Add a proof under conditions to a finding that has none, or if the claim is false, suggest them."""
        size = self.structure.system.size
        found = None
        try:
            with allowance(250_000 + 2000 * size if finding.refuted else 1_000_000 + 10_000 * size), rejecting():
                found = finding.obstacle and self.conditional(claim, finding.obstacle)
        except Rejected:
            return
        if not found and finding.obstacle and finding.obstacle.kind in ("invariance", "definition"):
            # The model makes no sense without these, even if they are not enough for a proof.
            finding.suggestions = [relation_text(p) for p in next(self._remedies(finding.obstacle, ()), [])]
        if found and found.accepted:
            conditions = found.accepted.theorem.setting.conditions
            finding.suffices = True
            finding.suggestions = [condition for condition in conditions if "star(" not in condition]
            if not finding.refuted:
                finding.accepted = found.accepted
            elif len(finding.suggestions) < len(conditions):
                finding.suggestions = []
