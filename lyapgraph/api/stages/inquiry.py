"""A run of `prove` in progress: what its stages share, and what they have found."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from time import monotonic

from lyapgraph.algebra.effort import Meter
from lyapgraph.algebra.signs import advised
from lyapgraph.api.common import relations
from lyapgraph.api.results import Claim
from lyapgraph.certificate.established import Established
from lyapgraph.certificate.faces import Complete
from lyapgraph.certificate.formats import SpecialCase
from lyapgraph.certificate.theorems import Theorem
from lyapgraph.certificate.witnesses import ClaimName
from lyapgraph.errors import TooLargeError
from lyapgraph.kernel.theorems import Accepted
from lyapgraph.model.model import Model
from lyapgraph.reproduction.next_generation import ClaimedR0, NextGeneration
from lyapgraph.results import reasons, statements
from lyapgraph.results.faces import InvasionNumber
from lyapgraph.results.lyapunov.confirmation import MOST_STATES, rises
from lyapgraph.search.claims import Finding, Prover
from lyapgraph.search.hopeless import is_false
from lyapgraph.search.meaning.applicability import Applicability
from lyapgraph.structure.structure import Structure

CLAIMS: dict[ClaimName, str] = {"disease_free": "the disease-free claim", "endemic": "the endemic claim"}


@dataclass(frozen=True)
class Run:
    """A time limit, counted from when the run `started`, and who is waiting.

    `tell` takes a few words on what is being done, and `announce` each theorem as soon as the checker has accepted it.
    The search runs in the context `around`, which may end it.
    """

    timeout: float | None = None
    started: float = field(default_factory=monotonic)
    tell: Callable[[str], object] = lambda stage: None
    announce: Callable[[Claim], object] = lambda theorem: None
    around: Callable[[], AbstractContextManager[None]] = nullcontext

    @property
    def seconds_left(self) -> float | None:
        return self.timeout and self.started + self.timeout - monotonic()


def _narrowness(theorem: Claim) -> tuple[bool, int, bool, int]:
    """Theorems of one kind go from the equilibrium with the most zeros to that with the fewest, as in papers."""
    verdict = theorem.verdict
    return verdict == "at_values", len(theorem.special_case), verdict == "conditional", -len(theorem.zero or ())


def _subject(theorem: Claim) -> tuple[object, ...]:
    """Two theorems that agree in this say the same, however their thresholds are written."""
    return theorem.verdict, theorem.zero, set(theorem.conditions), theorem.special_case


class Inquiry:
    """`findings` are about the two claims, and `theorems` are all that are accepted.

    `checked` is what the certificate will hold, and `empty` names the claims that no parameter values meet.
    """

    def __init__(self, model: Model, structure: Structure, meter: Meter, run: Run) -> None:
        self.model, self.structure, self.meter, self.run, self.tell = model, structure, meter, run, run.tell
        self.prover, self.at_values = Prover(model, structure), Applicability.of(model, structure)
        self.findings = {name: Finding() for name in CLAIMS}
        self.r0: NextGeneration | None = None
        self.claimed_r0 = ClaimedR0(model.r0, None) if model.r0 else None
        self.theorems: list[Claim] = []
        self.regimes: list[Claim] = []
        self.checked: list[Accepted] = []
        self.empty: set[str] = set()
        self.complete = False
        self.completion: Complete | None = None
        self.established: list[str] = []
        self.groundwork: Established | None = None
        self.special_cases: list[SpecialCase] = []
        self.notes: list[str] = []

    @property
    def settled(self) -> bool:
        """Whether a theorem is known to apply at the model's values."""
        return any(theorem.applies for theorem in self.theorems)

    def pursue(self, stages: Iterable["Stage"]) -> None:
        structure = self.structure
        inferred = structure.system.infected if structure.inferred and not structure.problem else []
        self.notes += reasons.conventions(inferred, self.model.functions)
        with self.run.around(), advised(is_false):
            for stage in stages:
                try:
                    stage(self)
                except (ArithmeticError, TooLargeError) as error:
                    # What the other stages find does not depend on this one.
                    self.notes.append(f"One search was given up ({error}), so a theorem may have been missed.")

    def claim(self, name: str, accepted: Accepted | None = None) -> Claim:
        """The claim with the verdict that the checker's word gives it, or undecided."""
        region, domain = relations(self.model, accepted.domain if accepted else [])
        claim = Claim(name, "undecided", region=region, domain=domain, omitted=list(self.structure.omitted))
        if accepted:
            claim.conditions = list(accepted.theorem.setting.conditions)
            claim.verdict = "conditional" if claim.conditions else "proved"
            claim._model, claim._theorem, claim._checker = self.model, accepted.theorem, self.prover.checker
        return claim

    def theorem(self, accepted: Accepted, name: str = "theorem") -> Claim:
        """The claim of global stability, with its zeros and thresholds."""
        theorem, claim = accepted.theorem, self.claim(name, accepted)
        assert isinstance(theorem, Theorem)
        claim.zero = [state for state in self.structure.system.states if state in theorem.zero]
        claim.thresholds, claim.reason = statements.thresholds(theorem), reasons.of_omitted(claim.omitted)
        return claim

    def add(self, accepted: Accepted, name: str = "theorem", numbers: Sequence[InvasionNumber] = ()) -> Claim:
        """Record and announce a theorem for all values, whose thresholds may name invasion `numbers`."""
        theorem, claim = accepted.theorem, self.theorem(accepted, name)
        assert isinstance(theorem, Theorem)
        claim.invasion_numbers = list(numbers)
        self._confirm(claim, theorem)
        self.checked.append(accepted)
        self.theorems.append(claim)
        claim.applies = self.at_values.applies(theorem, self.prover.checker)
        if claim.applies and name == "disease_free":
            claim.zero = self.at_values.empty_without_infection()
        self.run.announce(claim)
        return claim

    def _confirm(self, claim: Claim, theorem: Theorem) -> None:
        """Withhold a function that, as it would be printed, is seen to increase on its domain."""
        if len(self.model.states) > MOST_STATES:
            return
        setting = self.prover.checker.setting(theorem.setting)
        if claim.lyapunov and rises(self.model, setting, claim.zero or [], claim.lyapunov, claim.domain):
            claim._withhold_function()
            self.notes.append("A function is not shown, since it failed a numerical check. The certificate has it.")

    def table(self) -> list[Claim]:
        """The theorems, the most general first."""
        if winner := next((theorem for theorem in self.theorems if theorem.applies), None):
            # Two equilibria cannot both attract every positive solution, so the other's hypotheses fail.
            for theorem in self.theorems:
                if theorem.applies is None and theorem.zero != winner.zero:
                    theorem.applies = False
        claimed = [_subject(theorem) for theorem in self.theorems if theorem.name in CLAIMS]
        kept = (each for each in self.theorems if each.name in CLAIMS or _subject(each) not in claimed)
        return sorted(kept, key=_narrowness)


Stage = Callable[[Inquiry], None]
