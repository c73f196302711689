"""The stages of `prove` for what still holds at all parameter values when a claim is out of reach."""

from __future__ import annotations

from contextlib import suppress
from fractions import Fraction
from typing import TYPE_CHECKING

import sympy

from lyapgraph.algebra.effort import allowance
from lyapgraph.algebra.reader import with_zeros
from lyapgraph.api.stages import meaning
from lyapgraph.api.stages.inquiry import CLAIMS, Inquiry, Run
from lyapgraph.certificate.formats import SpecialCase
from lyapgraph.certificate.theorems import Spillover, Theorem
from lyapgraph.certificate.witnesses import ClaimName
from lyapgraph.errors import AnalysisError
from lyapgraph.kernel.system import Rejected, rejecting
from lyapgraph.results.proof import PROPERTIES
from lyapgraph.results.reasons import of_no_special_case
from lyapgraph.search.meaning.applicability import Applicability

if TYPE_CHECKING:
    from lyapgraph.search.weaker.special_cases import Case

_WORK, _WORK_PER_TERM = 140_000, 2000


def _is_proved(inquiry: Inquiry, name: ClaimName) -> bool:
    accepted = inquiry.findings[name].accepted
    return accepted is not None and not accepted.theorem.setting.conditions and name not in inquiry.empty


def _is_open(inquiry: Inquiry, name: ClaimName) -> bool:
    """Whether the claim is about something, and no theorem has taken its place."""
    try:
        rest = inquiry.structure.disease_free.values
    except AnalysisError:
        return False
    zero = {x for x, value in rest.items() if not value} if name == "disease_free" else set()
    replaced = any(each.verdict == "proved" and set(each.zero or ()) == zero for each in inquiry.theorems)
    on_edge = inquiry.findings[name].refuted and inquiry.structure.system.data.nonnegative
    return not (inquiry.complete or (replaced and not on_edge) or name in inquiry.empty)


def prove_stronger_threshold(inquiry: Inquiry) -> None:
    if not _is_open(inquiry, "disease_free") or (finding := inquiry.findings["disease_free"]).accepted:
        return
    from lyapgraph.search.weaker import dominated

    inquiry.tell("looking for a stronger threshold")
    accepted = None
    with suppress(Rejected), allowance(3 * _WORK), rejecting():
        accepted = inquiry.prover.checker.theorem(dominated.propose(inquiry.prover.preliminaries()))
    if accepted and finding.refuted:
        inquiry.add(accepted)
    elif accepted:
        finding.accepted, finding.suggestions = accepted, list(accepted.theorem.setting.conditions)
        meaning.add_theorem(inquiry, "disease_free")


def establish(inquiry: Inquiry) -> None:
    """A proof of the endemic claim has it all. Otherwise what that would need first is checked by itself."""
    if _is_proved(inquiry, "endemic"):
        inquiry.established = list(PROPERTIES)
        return
    from lyapgraph.search.weaker.established import proposals

    inquiry.established = ["bounded"] * _is_proved(inquiry, "disease_free")
    inquiry.tell("looking for what else holds")
    with allowance(_WORK + _WORK_PER_TERM * inquiry.structure.system.size):
        for claim in proposals(inquiry.prover.preliminaries()):
            with suppress(Rejected):
                if claim.properties != inquiry.established and not (claim.persistence and "endemic" in inquiry.empty):
                    inquiry.groundwork = inquiry.prover.checker.established(claim)
                    inquiry.established = claim.properties


def _add(inquiry: Inquiry, case: Case) -> None:
    """List the theorems, once the checker has derived the special case from the model and accepted them."""
    every = inquiry.prover.checker.special_case(data := SpecialCase(case.zero, tuple(case.theorems)))
    inner = Inquiry(case.prover.model, case.prover.structure, inquiry.meter, Run())
    inner.prover, values = case.prover, inquiry.at_values.values
    elsewhere = any(values.get(name) for name in case.zero)
    if inquiry.at_values.given and not elsewhere:
        kept = [name for name in inner.structure.system.parameters if name in values]
        inner.at_values = Applicability(inner.structure, {name: Fraction(str(values[name])) for name in kept})
    claims = [inner.add(accepted) for accepted in every]
    inquiry.special_cases.append(data)
    for claim, theorem in zip(claims, case.theorems, strict=True):
        claim.special_case = dict.fromkeys(case.zero, 0)
        claim.applies = (not elsewhere and claim.applies) if inquiry.at_values.given else None
        if isinstance(theorem.argument, Spillover) and len(case.prover.preliminaries().transmitting) == 1:
            claim.thresholds = ["R0 > 1"]
        inquiry.theorems.append(claim)
        inquiry.run.announce(claim)


def _provisos(inquiry: Inquiry, case: Case, name: ClaimName) -> tuple[str, ...] | None:
    """What the model's formula needs in order to be the R0 of the case. None if that is not known, or if it is 0."""
    if (r0 := inquiry.r0) is None:
        return ()
    if r0.F.xreplace(dict.fromkeys(map(sympy.Symbol, case.zero), sympy.Integer(0))).is_zero_matrix:
        return None
    if not meaning.may_mislead(r0, name):
        return ()
    system, needed = case.prover.structure.system, []
    if None in r0._needs or any("star(" in condition for each in r0._needs for condition in each or ()):
        return None
    for condition in (with_zeros(each, case.zero) for each in r0.suggestions):
        reading, relation = inquiry.structure.system.names.read_relation(condition)
        if system.facts.holds(-reading.value, ">=" if relation == ">" else ">"):
            return None
        needed += [] if system.facts.holds(reading.value, relation) else [condition]
    return tuple(needed)


def _completed(inquiry: Inquiry, case: Case, work: int) -> list[Theorem]:
    """The case's theorems under those provisos, after the disease-free one if the model as given has none."""
    found: list[Theorem] = []
    for name in list(CLAIMS)[_is_proved(inquiry, "disease_free") :]:
        if (conditions := _provisos(inquiry, case, name)) == () and name == "endemic":
            return [*found, *case.theorems]
        with allowance(work):
            accepted = None if conditions is None else case.prover.attempt(name, conditions).accepted
            found += [accepted.theorem] if accepted and isinstance(accepted.theorem, Theorem) else []
    return found


def prove_special_cases(inquiry: Inquiry) -> None:
    if not _is_open(inquiry, "endemic"):
        return
    from lyapgraph.search.weaker.special_cases import SpecialCases

    inquiry.tell("looking for special cases")
    search = SpecialCases(inquiry.model, inquiry.structure)
    for case in search.largest():
        with suppress(Rejected), rejecting():
            case.theorems = _completed(inquiry, case, search.work // 2)
            if case.theorems:
                _add(inquiry, case)
    if not inquiry.special_cases and not inquiry.findings["endemic"].refuted:
        inquiry.notes.append(of_no_special_case(search.tried, search.too_large))
