"""The stages of `prove` that decide the two claims."""

from lyapgraph.api.results import Claim
from lyapgraph.api.stages import meaning
from lyapgraph.api.stages.inquiry import CLAIMS, Inquiry
from lyapgraph.certificate.witnesses import AgainstClaim, ClaimName
from lyapgraph.errors import AnalysisError, TooLargeError
from lyapgraph.kernel.system import Rejected
from lyapgraph.reproduction.next_generation import next_generation
from lyapgraph.results import reasons, statements
from lyapgraph.search.causes import Cause
from lyapgraph.search.claims import Finding
from lyapgraph.search.meaning.asides import Aside, aside_of
from lyapgraph.search.meaning.features import features_of
from lyapgraph.search.obstacles import Obstacle
from lyapgraph.search.theorems import spillover


def find_r0(inquiry: Inquiry) -> None:
    inquiry.tell("finding R0")
    try:
        inquiry.r0 = next_generation(inquiry.model)
        inquiry.notes += inquiry.r0.notes
    except (AnalysisError, TooLargeError) as error:
        inquiry.notes.append(reasons.as_note(str(error)))
        inquiry.notes += [] if _no_disease_free(inquiry) else [meaning.WITHOUT_R0]


def _no_disease_free(inquiry: Inquiry) -> Obstacle | None:
    try:
        _ = inquiry.structure.disease_free
    except AnalysisError as error:
        return Obstacle("model", Cause.HYPOTHESIS, [str(error)])
    return None


def _open(inquiry: Inquiry) -> list[ClaimName]:
    """The claims that make sense for the model, and are not proved."""
    return [] if _no_disease_free(inquiry) else [name for name in CLAIMS if inquiry.findings[name].obstacle]


def prove_claims(inquiry: Inquiry) -> None:
    for name, words in CLAIMS.items():
        inquiry.tell(f"proving {words}")
        if obstacle := _no_disease_free(inquiry):
            inquiry.findings[name] = Finding(obstacle=obstacle)
        else:
            meaning.record(inquiry, name, inquiry.prover.attempt(name))
    inquiry.complete |= any(each.verdict == "proved" for each in inquiry.theorems) and bool(inquiry.empty)


def prove_components(inquiry: Inquiry) -> None:
    """Where infection spills over, a theorem for each component's own threshold."""
    if "endemic" in _open(inquiry):
        inquiry.tell("proving the claims of each component")
        for theorem in spillover.propose(inquiry.prover.preliminaries()):
            try:
                accepted = inquiry.prover.checker.theorem(theorem)
            except Rejected:
                continue
            inquiry.add(accepted)
            inquiry.regimes.append(regime := inquiry.claim("regime", accepted))
            regime.reason, regime.conditions = statements.regime(theorem), statements.thresholds(theorem)
    if inquiry.checked:
        inquiry.complete |= spillover.cover(inquiry.prover.preliminaries(), [each.theorem for each in inquiry.checked])


def refute_or_relax(inquiry: Inquiry) -> None:
    """For each open claim a counterexample, and the conditions under which it is proved."""
    for name in _open(inquiry):
        finding = inquiry.findings[name]
        inquiry.tell(f"looking for a counterexample to {CLAIMS[name]}")
        inquiry.prover.refute(name, finding, inquiry.meter.is_late)
        inquiry.tell(f"looking for conditions for {CLAIMS[name]}")
        inquiry.prover.relax(name, finding)
        meaning.away_from_zero(inquiry, name)
        meaning.add_theorem(inquiry, name)


def verdict_on(inquiry: Inquiry, name: ClaimName) -> Claim:
    """The claim as the stages have left it."""
    finding, structure, late = inquiry.findings[name], inquiry.structure, inquiry.meter.is_late()
    claim = next((theorem for theorem in inquiry.theorems if theorem.name == name), None)
    claim = claim or inquiry.claim(name, finding.accepted if name in inquiry.empty else None)
    claim.suggestions = finding.suggestions
    if not (finding.accepted or claim.suggestions or inquiry.meter.ran_out) and inquiry.r0:
        claim.suggestions = list(inquiry.r0.suggestions)
    if finding.refutation and isinstance(witness := finding.refutation.witness, AgainstClaim):
        claim.verdict, claim.counterexample = "refuted", finding.refutation.counterexample
        claim._suggestions_suffice = finding.suffices
        claim._aside = None if late else aside_of(structure, witness, claim.suggestions)
    elif structure.problem and inquiry.theorems:
        claim._aside = Aside("no infection")
    features = features_of(structure) if claim.verdict == "undecided" and not late else []
    claim.reason = reasons.of_finding(finding, inquiry.run.timeout, late, features, inquiry.at_values.given)
    if name in inquiry.empty:
        meaning.call_empty(claim)
    elif finding.accepted:
        claim.reason = meaning.reason(inquiry, claim)
    if claim.verdict == "refuted" and not late:
        claim._at_values = _at_given_values(inquiry, claim)
        claim.reason = reasons.sentences(claim.reason, claim._at_values)
    return claim


def _at_given_values(inquiry: Inquiry, claim: Claim) -> str | None:
    """What becomes of a refuted claim at the model's own values, unless it was refuted there."""
    model, values = inquiry.model, (claim.counterexample or {}).get("values", {})
    if not inquiry.at_values.given or all(model.values.get(name) == x for name, x in values.items()):
        return None
    infected = {*inquiry.structure.system.infected}
    zero = next((theorem.zero for theorem in inquiry.theorems if theorem.applies), None)
    rest = inquiry.structure.disease_free.values
    claimed = (
        set() if claim.name == "endemic" else {x for x in rest if not rest[x] and x not in claim.omitted} | infected
    )
    holds = None if zero is None else set(zero) == claimed
    return reasons.of_given_values(claim.name, inquiry.at_values.invades(), holds)
