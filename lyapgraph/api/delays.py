"""`prove` for a model with delays. The search works on the equations without them, and each theorem is then lifted.

Nothing that is found of those equations is reported of the model unless the checker for delays has accepted it.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Self

from lyapgraph.algebra.effort import Meter, allowance
from lyapgraph.api.common import checked_structure, fields_of, relations
from lyapgraph.api.results import Claim, ProofResult
from lyapgraph.api.stages import claims
from lyapgraph.api.stages.claimed_r0 import compare_r0
from lyapgraph.api.stages.faces import prove_faces
from lyapgraph.api.stages.inquiry import CLAIMS, Inquiry, Run, Stage
from lyapgraph.certificate.faces import Complete
from lyapgraph.certificate.formats import Certificate
from lyapgraph.certificate.theorems import Comparison, Theorem
from lyapgraph.certificate.witnesses import ClaimName, Witness
from lyapgraph.errors import AnalysisError
from lyapgraph.kernel.delays.setting import DelaySetting
from lyapgraph.kernel.delays.system import DelaySystem
from lyapgraph.kernel.delays.theorems import DelayChecker
from lyapgraph.kernel.system import Rejected, rejecting
from lyapgraph.kernel.theorems import Accepted
from lyapgraph.model.model import Model
from lyapgraph.notation.formula import Formula
from lyapgraph.reproduction.delays import with_delays
from lyapgraph.results import claim as plain
from lyapgraph.results import delays as words
from lyapgraph.results import reasons, statements, table
from lyapgraph.results.lyapunov import functionals
from lyapgraph.results.lyapunov.functions import Digraph
from lyapgraph.search.causes import Cause
from lyapgraph.search.claims import Finding
from lyapgraph.search.delays.blame import culprits
from lyapgraph.search.delays.lift import Lifter
from lyapgraph.search.obstacles import Obstacle, obstacle_of
from lyapgraph.structure.delays import delays_of
from lyapgraph.structure.structure import Structure


def _cover(inquiry: Inquiry) -> None:
    """Whether the two claims make a complete table. The theorems of single components do not lift: faces do."""
    if inquiry.empty or not inquiry.findings["endemic"].obstacle:
        claims.prove_components(inquiry)


STAGES: tuple[Stage, ...] = (
    claims.find_r0,
    compare_r0,
    claims.prove_claims,
    _cover,
    prove_faces,
    claims.refute_or_relax,
)
"""Those stages of `prove` whose theorems may lift."""
_WORK, _WORK_PER_TERM = 1_500_000, 30_000


class DelayedClaim(Claim):
    __doc__ = Claim.__doc__
    _setting: DelaySetting

    @classmethod
    def of(cls, other: plain.Claim, model: Model, checker: DelayChecker, lifted: Accepted) -> Self:
        """The claim on the equations without delays, once its theorem is `lifted` to the model."""
        claim, delays, setting = cls(**fields_of(other)), delays_of(model), lifted.theorem.setting
        claim._model, claim._theorem, claim._checker = model, lifted.theorem, None
        claim._setting, claim.omitted = checker.setting(setting), list(setting.omitted)
        claim.region, claim.domain = relations(delays.undelayed, lifted.domain)
        claim.reason = reasons.clauses(other.reason, words.of_latent(delays.latent))
        return claim

    @cached_property
    def _digraph(self) -> Digraph | None:
        assert self._model and isinstance(self._theorem, Theorem) and self._theorem.lift
        return functionals.digraph_of(delays_of(self._model), self._theorem.lift.steps)

    @cached_property
    def lyapunov(self) -> Formula | None:
        """The Lyapunov functional."""
        assert self._model and isinstance(self._theorem, Theorem)
        if self._digraph is None and isinstance(self._theorem.argument, Comparison):
            return functionals.linear_functional(delays_of(self._model), self._setting, self._theorem)
        return self._digraph.function if self._digraph else None


def _has_theorem(theorems: list[Claim], zero: Sequence[str]) -> bool:
    return any(each.verdict == "proved" and set(each.zero or ()) == set(zero) for each in theorems)


class DelayInquiry:
    """`undelayed` is the inquiry into the other model. Each of its theorems is `lifted`, or `stopped` for a reason."""

    def __init__(self, model: Model, structure: Structure, meter: Meter, run: Run) -> None:
        self.model, self.delays, self.run = model, delays_of(model), run
        self.undelayed = Inquiry(self.delays.undelayed, structure, meter, replace(run, announce=self._lift))
        self.lifted: dict[Claim, Accepted] = {}
        self.stopped: dict[Claim, str] = {}
        self.mended: set[ClaimName] = set()

    @cached_property
    def checker(self) -> DelayChecker | None:
        return None if self.delays.problem else DelayChecker(self.delays.data)

    def _attempt(self, theorem: Theorem, system: DelaySystem | None = None) -> Theorem | Obstacle:
        assert self.checker
        size = self.checker.delays.lagged.size
        try:
            with allowance(_WORK + _WORK_PER_TERM * size), rejecting():
                setting = self.checker.setting(theorem.setting)
                setting = setting if system is None else DelaySetting(system, setting.undelayed)
                return Lifter(self.undelayed.structure, setting).lift(theorem)
        except Rejected as error:
            return obstacle_of(error)
        return Obstacle.of(Cause.NO_FUNCTIONAL)

    def _checked(self, theorem: Theorem) -> Accepted | Obstacle:
        """The checker's word on the theorem with its lift, or what stops that."""
        assert self.checker
        found = self._attempt(theorem)
        try:
            return self.checker.theorem(found) if isinstance(found, Theorem) else found
        except Rejected as error:
            return obstacle_of(error)

    def _without_latent(self, theorem: Theorem) -> Theorem:
        return replace(theorem, setting=self.delays.leaving_out(theorem.setting))

    def _lift(self, claim: Claim) -> None:
        """A theorem counts as checked, for the stages that follow, only once it is lifted."""
        assert isinstance(claim._theorem, Theorem)
        undelayed = self.undelayed.checked.pop()
        if self.checker is None:
            self.stopped[claim] = str(self.delays.problem)
            return
        self.run.tell("adding the delays to the proof")
        theorem = self._without_latent(claim._theorem)
        if isinstance(found := self._checked(theorem), Accepted):
            self.lifted[claim] = found
            self.undelayed.checked.append(undelayed)
            self.run.announce(self._theorem(claim))
            return
        states = [x for x in self.checker.delays.states if x not in theorem.setting.omitted]
        terms = culprits(self.checker.delays, states, lambda each: isinstance(self._attempt(theorem, each), Theorem))
        self.stopped[claim] = words.of_failed_lift(self.delays, terms, found)

    def lift_suggestions(self, inquiry: Inquiry) -> None:
        """The refuted claims that their suggested assumptions mend with the delays too."""
        for name, finding in inquiry.findings.items():
            if not (self.checker and finding.refuted and finding.suffices and finding.suggestions):
                continue
            accepted = inquiry.prover.attempt(name, finding.suggestions).accepted
            theorem = accepted and accepted.theorem
            if isinstance(theorem, Theorem) and isinstance(self._checked(self._without_latent(theorem)), Accepted):
                self.mended.add(name)

    def _allowed(self) -> bool:
        """Whether the values of the delays, which the other model lacks, are among those that the theorems cover."""
        weak = {p.name for p in self.model.nonnegative}
        return all(value > 0 or (value == 0 and name in weak) for name, value in self.model.exact_values.items())

    def _theorem(self, claim: Claim) -> Claim:
        accepted, inquiry = self.lifted[claim], self.undelayed
        assert self.checker and isinstance(theorem := accepted.theorem, Theorem) and isinstance(claim._theorem, Theorem)
        found = DelayedClaim.of(claim, self.model, self.checker, accepted)
        if theorem.argument != claim._theorem.argument:
            found.thresholds = statements.thresholds(theorem)
            narrower = replace(claim._theorem, argument=theorem.argument)
            found.applies = claim.applies and inquiry.at_values.applies(narrower, inquiry.prover.checker)
        if found.applies and not self._allowed():
            found.applies = False
        return found

    def _witness(self, finding: Finding) -> Witness | None:
        """The counterexample, if it holds with the delays too."""
        witness = finding.refutation and finding.refutation.witness
        if not witness or self.checker is None or self.delays.latent:
            return None
        lags = {p.name: "1" for p in self.model.parameters if p.name not in witness.values}
        try:
            self.checker.counterexample(witness := replace(witness, values={**witness.values, **lags}))
        except Rejected:
            return None
        return witness

    def _unproved(self, name: ClaimName, theorems: list[Claim]) -> Claim:
        inquiry, finding = copy(self.undelayed), self.undelayed.findings[name]
        other = next((claim for claim in self.stopped if claim.name == name), None)
        inquiry.theorems = theorems
        claim = inquiry.claim(name)
        if name in inquiry.empty:
            said = claims.verdict_on(self.undelayed, name)
            claim.reason, claim._aside = said.reason, said._aside
        elif other is None and (self._witness(finding) or (inquiry.structure.problem and theorems)):
            inquiry.findings = {name: replace(finding, suffices=name in self.mended)}
            claim = claims.verdict_on(inquiry, name)
            # That the equilibrium of another regime is stable needs a theorem of its own.
            if (aside := claim._aside) and aside.kind == "regime" and not _has_theorem(theorems, aside.names):
                claim._aside = None
            if claim.counterexample:
                values = claim.counterexample["values"]
                lags = {p.name: 1 for p in self.model.parameters if p.name not in values}
                claim.counterexample = claim.counterexample | {"values": values | lags}
        elif other is not None:
            conditions = f" if {' and '.join(other.conditions)}" * bool(other.conditions)
            claim.reason = reasons.sentences(self.stopped[other], words.without_delays(f"it is proved{conditions}"))
        elif finding.refuted:
            assert finding.refutation
            lead = words.without_delays(f"it is false: {finding.refutation.summary}")
            claim.reason = f"no proof was found. {lead}"
        elif finding.obstacle:
            lead = "no proof was found even without the delays: " * (finding.obstacle.kind != "model")
            claim.reason, claim.suggestions = lead + reasons.of_obstacle(finding.obstacle), finding.suggestions
        else:
            inquiry.findings = {name: Finding()}  # the search was cut short
            claim.reason = claims.verdict_on(inquiry, name).reason
        claim.omitted += self.delays.latent
        return claim

    def _only_without_delays(self) -> list[str]:
        """A note on each theorem that is not lifted, unless a claim or another theorem speaks of its equilibrium."""
        notes = []
        for claim, reason in self.stopped.items():
            said = any(
                x.zero == claim.zero and (x.name in CLAIMS or x in self.lifted) for x in (*self.stopped, *self.lifted)
            )
            if not said:
                statement = table.statement(claim)
                notes.append(f"{words.without_delays(statement[0].lower() + statement[1:])} In this model {reason}.")
        return notes

    def _notes(self, theorems: list[Claim]) -> list[str]:
        notes = [words.generality(self.delays), words.histories(self.delays)] if theorems else []
        notes += self._only_without_delays()
        if self.stopped or not any(not theorem.zero for theorem in theorems):
            notes.append("Special cases and proofs at given values are not sought for a model with delays.")
        return notes

    def _completion(self) -> tuple[bool, Complete | None]:
        """Whether the lifted theorems make a complete table, with the certificate's part on that if it needs one."""
        inquiry = self.undelayed
        if not (self.checker and inquiry.completion):
            return inquiry.complete and not self.stopped, None
        completion = replace(inquiry.completion, setting=self.delays.leaving_out(inquiry.completion.setting))
        try:
            self.checker.complete(completion, list(self.lifted.values()))
        except Rejected:
            return False, None
        return True, completion

    def result(self) -> ProofResult:
        inquiry = self.undelayed
        for name in CLAIMS:
            claims.verdict_on(inquiry, name)  # words the reasons of the theorems
        theorems = [self._theorem(claim) for claim in inquiry.table() if claim in self.lifted]
        disease_free, endemic = [
            next((x for x in theorems if x.name == name), None) or self._unproved(name, theorems) for name in CLAIMS
        ]
        witnesses = list(filter(None, map(self._witness, inquiry.findings.values())))
        checked = [each.theorem for each in self.lifted.values()]
        complete, completion = self._completion()
        r0, remark = with_delays(self.delays, inquiry.r0)
        if r0:
            r0.claimed = inquiry.claimed_r0
        return ProofResult(
            self.model,
            inquiry.structure.system.infected,
            r0,
            disease_free,
            endemic,
            notes=[*inquiry.notes, *([reasons.as_note(remark)] if remark else []), *self._notes(theorems)],
            theorems=theorems,
            complete=complete,
            _claimed_r0=inquiry.claimed_r0 if r0 else None,
            _only_without_delays=self._only_without_delays(),
            _certificate=Certificate(self.delays.data, checked, witnesses, completion)
            if checked or witnesses
            else None,
        )


def inquire(model: Model, run: Run) -> ProofResult:
    try:
        other = delays_of(model).undelayed
    except AnalysisError as error:
        disease_free, endemic = (Claim(name, "undecided", str(error)) for name in CLAIMS)
        return ProofResult(model, [state.name for state in model.infected or ()], None, disease_free, endemic)
    structure = checked_structure(other)
    with allowance(seconds=run.seconds_left) as meter:
        inquiry = DelayInquiry(model, structure, meter, run)
        inquiry.undelayed.pursue([*STAGES, inquiry.lift_suggestions])
    return inquiry.result()
