"""From somebody's proof to a verdict on it."""

import math
import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from time import monotonic
from typing import Any

from lyapgraph.algebra.effort import allowance
from lyapgraph.api.common import certificate, check_timeout, checked_structure, claim_name, relations
from lyapgraph.api.given import (
    as_given,
    as_graph,
    graph_of,
    mentioned,
    named_zeros,
    refuse_counters,
    require_constants,
    require_defined_without_infection,
)
from lyapgraph.api.model import as_model
from lyapgraph.api.results import CheckResult, Claim
from lyapgraph.api.stages.meaning import qualify
from lyapgraph.certificate.faces import Uninvaded
from lyapgraph.certificate.theorems import Function, Theorem
from lyapgraph.errors import AnalysisError, InputError, TooLargeError
from lyapgraph.kernel.checker import Checker
from lyapgraph.kernel.system import Rejected, rejecting
from lyapgraph.kernel.theorems import Accepted
from lyapgraph.model.model import Model, has_delays
from lyapgraph.numerics.floats import poly_value
from lyapgraph.readers.proof import Proof, load_proof
from lyapgraph.reproduction.next_generation import next_generation
from lyapgraph.results import faces, reasons
from lyapgraph.search.causes import Cause
from lyapgraph.search.obstacles import Obstacle, obstacle_of
from lyapgraph.search.preliminaries import Preliminaries
from lyapgraph.search.refute import Refutation, refute_proof
from lyapgraph.search.review import given, slips
from lyapgraph.structure.structure import Structure

FIRST_SHARE = 1 / 8


def _stability(known: Preliminaries, model: Model, function: Function) -> Accepted:
    """As one of the two claims if that can be; else as the theorem on the equilibrium's face."""
    failures = []
    if function.face is None:
        try:
            with rejecting():
                return known.checker.theorem(given.stability(known, function))
        except Rejected as error:
            if function.equilibrium != "endemic":
                raise
            failures.append(error)
    from lyapgraph.search.review.faces import stability

    r0 = None
    with suppress(AnalysisError, TooLargeError):
        r0 = next_generation(model)
    try:
        with rejecting():
            return stability(known.structure, known.checker, function, r0)
    except Rejected as error:
        raise (error if known.structure.problem else [*failures, error][0]) from None


def _lasalle(known: Preliminaries, model: Model, function: Function) -> Claim:
    name = function.equilibrium
    try:
        with allowance(2_000_000 + 20_000 * known.structure.system.size):
            accepted = _stability(known, model, function)
            region, domain = relations(model, accepted.domain)
            theorem, omitted = accepted.theorem, list(accepted.theorem.setting.omitted)
            claim = Claim(name, "proved", reasons.of_omitted(omitted), region=region, domain=domain)
            if isinstance(theorem, Theorem) and isinstance(argument := theorem.argument, Uninvaded):
                claim.name, claim.zero, claim.thresholds = "theorem", list(argument.zero), faces.thresholds(argument)
                claim.invasion_numbers = faces.described(known.structure.system.names, argument)
            return replace(claim, omitted=omitted, _model=model, _theorem=theorem)
        obstacle = Obstacle("LaSalle", Cause.TOO_LARGE)
    except Rejected as error:
        obstacle = obstacle_of(error)
    return Claim(name, "undecided", reasons.of_obstacle(obstacle))


def _missing(result: CheckResult, structure: Structure) -> list[str]:
    weights = result._digraph.weights[1] if result.lyapunov else {}
    used = mentioned(structure, (vertex for vertex in result._proof.vertices if weights.get(vertex.name) != 0))
    return [state for state in structure.system.states if state not in used]


def _accept(result: CheckResult, known: Preliminaries, function: Function) -> None:
    accepted = known.checker.theorem(function)
    result.verdict, result.reason, result.failed, result._theorem = "proved", None, [], function
    result.domain = relations(result.model, accepted.domain)[1]
    result._certificate = certificate(known.structure, [function], [])
    result.lasalle = _lasalle(known, result.model, function)
    if result.lasalle._theorem:
        result._certificate = certificate(known.structure, [function, result.lasalle._theorem], [])
    qualify(result, known)


def _doubt(result: CheckResult, review: given.Review) -> None:
    candidate = given.is_candidate(result._proof)
    result.failed = [
        {"step": "function" if candidate else suspect.step, "where": reasons.of_suspect(suspect)}
        for suspect in review.suspects
    ]
    result.reason = "; ".join(list(dict.fromkeys(failure["where"] for failure in result.failed))[:3])


def is_about(structure: Structure, equilibrium: str, refutation: Refutation) -> bool:
    """A model may have several disease-free equilibria, and a proof is about the one at which R0 is taken."""
    witness = refutation.counterexample
    if equilibrium != "disease_free" or not witness or "equilibrium" not in witness:
        return True
    values = witness["values"] | witness.get("levels", {})
    return all(
        math.isclose(poly_value(value, values), witness["equilibrium"][state], rel_tol=1e-6, abs_tol=1e-12)
        for state, value in structure.disease_free.values.items()
        if value.symbols <= values.keys()
    )


def _decide(result: CheckResult, known: Preliminaries, stop: Callable[[], bool]) -> None:
    """A false step uses up any work that it is given, so a counterexample is sought before the search tries harder."""
    model, proof = result.model, result._proof
    review = given.review(known, proof, FIRST_SHARE)
    result.region, result.domain = relations(model, review.domain)
    if review.theorem is not None:
        return _accept(result, known, review.theorem)

    _doubt(result, review)
    suspects = list(dict.fromkeys((suspect.step, suspect.vertex) for suspect in review.suspects))
    found = refute_proof(model, proof, review.domain, suspects, stop)
    found = [refutation for refutation in found if is_about(known.structure, result.name, refutation)]
    if confirmed := [refutation for refutation in found if refutation.witness is not None]:
        _refute(result, known, confirmed, stop)
    else:
        review = given.review(known, proof) if review.ran_out else review
        if review.theorem is not None:
            return _accept(result, known, review.theorem)
        _doubt(result, review)
        result.reason = reasons.sentences(result.reason, found[0].summary if found else None)
    if repair := given.repair(known, proof, review, FIRST_SHARE):
        result.reason = reasons.sentences(result.reason, reasons.of_repair(repair))
    result.reason = reasons.sentences(result.reason, slips.reversal(known, proof, review, FIRST_SHARE))


def _refute(result: CheckResult, known: Preliminaries, confirmed: list[Refutation], stop: Callable[[], bool]) -> None:
    model, proof, structure = result.model, result._proof, known.structure
    result.verdict, result.reason = "refuted", "; ".join(dict.fromkeys(refutation.summary for refutation in confirmed))
    result.failed = [{"step": str(refutation.step), "where": str(refutation.where)} for refutation in confirmed]
    result.counterexample = max(confirmed, key=lambda refutation: refutation.step == "function").counterexample
    witnesses = [refutation.witness for refutation in confirmed if refutation.witness]
    result._certificate = certificate(structure, [], witnesses)
    if {refutation.step for refutation in confirmed} - {"function"} == {"weights"}:
        unweighted = replace(proof, vertices=[replace(vertex, c=None) for vertex in proof.vertices])
        corrected = CheckResult(result.name, "undecided", zero=result.zero, _model=model, _proof=unweighted)
        _decide(corrected, known, stop)
        if corrected.verdict == "proved" and corrected._certificate:
            result.corrected = corrected
            result._certificate = certificate(structure, corrected._certificate.theorems, witnesses)


def _on_suggested_face(result: CheckResult, known: Preliminaries) -> bool:
    """Accept a function with no star for some states, if it is proved for the equilibrium at which those vanish."""
    used = mentioned(known.structure, result._proof.vertices)
    if all(f"star({x})" in used for x in known.structure.system.states if x in used):
        return False
    from lyapgraph.search.review.faces import suggested_zeros

    if zero := suggested_zeros(known, used):
        review = given.review(known, proof := replace(result._proof, zero=zero), FIRST_SHARE)
        if review.theorem is not None:
            result._proof, result.zero, result.region = proof, zero, relations(result.model, [])[0]
            _accept(result, known, review.theorem)
    return result.verdict == "proved"


def check(
    model: Any, proof: Any = None, *, equilibrium: str = "endemic", zero: Any = None, timeout: float | None = None
) -> CheckResult:
    """Decide a proof as given, for all parameter values: each bound, each cycle, the weights, D >= 0 and D' <= 0.

    `proof` is a LyapunovGraph or a finished function (SymPy, Formula or text), about the "endemic" or the
    "disease_free" equilibrium, or that at which the states `zero` vanish. `check(path)` takes a proof file, or a
    bundled proof's name.
    """
    check_timeout(timeout)
    indexed, paper, started = None, "", monotonic()
    if proof is None:
        if not isinstance(model, str | os.PathLike | Proof):
            raise InputError("check takes a model and a digraph or function, or else one proof file")
        loaded = model if isinstance(model, Proof) else load_proof(model)
        model, proof, equilibrium = loaded.model, graph_of(loaded), loaded.equilibrium
        indexed, paper = loaded.indexed, loaded.source
        zero = loaded.zero if zero is None else zero
    about = claim_name(equilibrium)
    if zero is not None and equilibrium != "endemic":
        raise InputError("give either `equilibrium` or `zero`, and not both")
    model = as_model(model)
    if has_delays(model):
        from lyapgraph.api.check_delays import check_functional

        return check_functional(
            model, as_graph(model, proof), timeout, partial(check, equilibrium=equilibrium, zero=zero, timeout=timeout)
        )
    structure = checked_structure(model)
    data = as_given(model, structure, as_graph(model, proof), about)
    if equilibrium == "disease_free":
        require_defined_without_infection(structure, data)
    if zero is not None:
        data = replace(data, zero=(zero := named_zeros(structure, zero, data)))
    # A total that is held at its limit is constant on the domain.
    require_constants(structure, data, allow_totals=True)
    known = Preliminaries(structure, Checker(structure.system))
    refuse_counters(structure, mentioned(structure, data.vertices))
    result = CheckResult(equilibrium, "undecided", omitted=list(structure.omitted), _model=model, _proof=data)
    result.zero, result._source = zero, paper
    with allowance(seconds=timeout) as meter:
        if zero is not None or equilibrium != "endemic" or not _on_suggested_face(result, known):
            _decide(result, known, meter.is_late)
    if result.verdict == "undecided":
        require_constants(structure, data)
    if meter.ran_out and result.verdict == "undecided":
        result.reason = reasons.sentences(result.reason, reasons.of_time_limit(timeout))
    if result.verdict == "proved" and result.lasalle is None:
        result.lasalle = Claim(equilibrium, "undecided", reasons.of_time_limit(timeout))
    result.missing = _missing(result, structure)
    if indexed and result.verdict == "proved":
        from lyapgraph.api.every import widen

        widen(result, indexed, timeout and started + timeout - monotonic())
    return result
