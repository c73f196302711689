"""Making the two claims true of the R0 that is printed. The checker reads R0 < 1 as "J is stable"."""

from contextlib import suppress

from lyapgraph.api.results import CheckResult
from lyapgraph.api.stages.inquiry import Inquiry
from lyapgraph.certificate.witnesses import ClaimName
from lyapgraph.errors import AnalysisError
from lyapgraph.reproduction.next_generation import NextGeneration, next_generation
from lyapgraph.results import reasons
from lyapgraph.results.claim import Claim
from lyapgraph.search.causes import Cause
from lyapgraph.search.claims import Finding
from lyapgraph.search.meaning.asides import Aside
from lyapgraph.search.meaning.emptiness import is_empty
from lyapgraph.search.obstacles import Obstacle
from lyapgraph.search.preliminaries import Preliminaries

WITHOUT_R0 = "Here R0 > 1 only means that infection can invade the disease-free equilibrium, and R0 < 1 that it cannot."
_WHERE_R0_EXISTS = "R0 is meant where V is an M-matrix: elsewhere its formula is no threshold"
_MOST_ZEROS = 6


def record(inquiry: Inquiry, name: ClaimName, finding: Finding) -> None:
    """Keep what was found about a claim. An empty one is no theorem, and without an R0 it is not called proved."""
    inquiry.findings[name] = finding
    if is_empty(inquiry.prover.preliminaries(), name):
        inquiry.empty.add(name)
        if finding.accepted and inquiry.r0:
            inquiry.checked.append(finding.accepted)
        else:
            inquiry.findings[name] = Finding(obstacle=Obstacle.of(Cause.EMPTY))
    else:
        add_theorem(inquiry, name)


def add_theorem(inquiry: Inquiry, name: ClaimName) -> None:
    """List the claim if it is accepted, under the conditions too without which the formula is not R0."""
    finding = inquiry.findings[name]
    if not finding.accepted:
        return
    own = finding.accepted.theorem.setting.conditions
    needed = [condition for condition in _provisos(inquiry, name) if condition not in own]
    if needed and (narrower := inquiry.prover.attempt(name, (*own, *needed)).accepted):
        finding.accepted, finding.suggestions = narrower, [*finding.suggestions, *needed]
    inquiry.add(finding.accepted, name)


def _provisos(inquiry: Inquiry, name: str) -> list[str]:
    return inquiry.r0.suggestions if inquiry.r0 and may_mislead(inquiry.r0, name) else []


def reason(inquiry: Inquiry, claim: Claim) -> str | None:
    """An accepted claim's reason, with what must be said where the formula is not shown to be R0 at all values."""
    if not may_mislead(inquiry.r0, claim.name):
        return claim.reason
    if claim.conditions and claim.conditions == _provisos(inquiry, claim.name):
        needs = (
            f"the formula is shown to be R0 where {' and '.join(claim.conditions)}; add that to `assume` if it holds"
        )
        return reasons.sentences(needs, reasons.of_omitted(claim.omitted))
    return reasons.sentences(claim.reason, _WHERE_R0_EXISTS)


def may_mislead(r0: NextGeneration | None, name: str) -> bool:
    """Where V is no M-matrix the formula may be below 1 though J is unstable; if F is negative too, the reverse."""
    gains, losses = r0._needs if r0 else ([], [])
    return losses != [] and (name == "disease_free" or gains != [])


def call_empty(claim: Claim) -> None:
    claim._aside = Aside("empty", ["R0 <= 1" if claim.name == "disease_free" else "R0 > 1"])
    claim.reason, claim.suggestions = reasons.of_aside(claim._aside), []


def qualify(result: CheckResult, known: Preliminaries) -> None:
    """The same for a proof as given, which has a threshold if it is disease-free, and for LaSalle's conclusion."""
    about_r0 = [claim for claim in (result.lasalle, result) if claim and claim.verdict == "proved"]
    about_r0 = [claim for claim in about_r0 if claim is not result or result.name == "disease_free"]
    if about_r0 and not result.zero and is_empty(known, result.name):
        for claim in about_r0:
            call_empty(claim)
        return
    with suppress(AnalysisError):
        for claim in about_r0:
            if may_mislead(next_generation(result.model), claim.name):
                claim.reason = reasons.sentences(claim.reason, _WHERE_R0_EXISTS)


def away_from_zero(inquiry: Inquiry, name: ClaimName) -> None:
    """A claim may fail only where a nonnegative parameter is 0. Then it is still a theorem for the positive values."""
    finding, weak = inquiry.findings[name], inquiry.structure.system.data.nonnegative
    conditions = [f"0 < {parameter}" for parameter in weak]
    if finding.accepted or not weak or not (accepted := inquiry.prover.attempt(name, tuple(conditions)).accepted):
        return
    for condition in list(conditions) if 1 < len(conditions) <= _MOST_ZEROS else ():
        fewer = [other for other in conditions if other != condition]
        if fewer and (wider := inquiry.prover.attempt(name, tuple(fewer)).accepted):
            accepted, conditions = wider, fewer
    if needed := _provisos(inquiry, name):
        conditions = [*conditions, *needed]
        if not (accepted := inquiry.prover.attempt(name, tuple(conditions)).accepted):
            return
    finding.suggestions, finding.suffices = conditions, True
    if finding.refuted:
        inquiry.add(accepted)
    else:
        finding.accepted = accepted
