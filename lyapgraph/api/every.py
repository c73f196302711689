"""`prove` for a model with sizes: first for all their values, and at the given ones only where that fails."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

from lyapgraph.algebra.effort import allowance
from lyapgraph.algebra.normal import text
from lyapgraph.api.common import check_assumptions, fields_of
from lyapgraph.api.results import CheckResult, Claim, ProofResult
from lyapgraph.api.stages.claimed_r0 import compare_r0
from lyapgraph.api.stages.inquiry import CLAIMS, Inquiry, Run
from lyapgraph.certificate.codec import Json
from lyapgraph.certificate.generic import Decreases, DiesOut, Generic, Persists, to_json
from lyapgraph.certificate.theorems import Theorem
from lyapgraph.certificate.witnesses import ClaimName
from lyapgraph.errors import AnalysisError, LyapgraphError, TooLargeError
from lyapgraph.kernel.generic.theorems import AcceptedForAll
from lyapgraph.language.names import family
from lyapgraph.model.model import Model
from lyapgraph.notation.formula import Formula
from lyapgraph.readers.indexed import IndexedProof
from lyapgraph.reproduction.next_generation import NextGeneration, next_generation
from lyapgraph.results import claim, every, reasons
from lyapgraph.results.lyapunov.functions import Digraph, digraph_of, linear_function
from lyapgraph.results.proof import PROPERTIES
from lyapgraph.search.claims import Prover
from lyapgraph.search.generic import given
from lyapgraph.search.generic.causes import Cause, Stopped
from lyapgraph.search.generic.claims import GenericProver
from lyapgraph.search.generic.family import checker_of, has_family
from lyapgraph.search.generic.written_out import Sizes
from lyapgraph.search.meaning.applicability import Applicability
from lyapgraph.search.meaning.emptiness import is_always_tied
from lyapgraph.structure.structure import Structure, structure_of

WORK, _MOST_STATES = 3_000_000, 24
Findings = dict[ClaimName, AcceptedForAll | str]
"""The checker's word on each claim, or what stopped it."""


def _infected(model: Model) -> list[str]:
    return [x.name for x in model.infected] if model.infected else structure_of(model).system.infected


def _prover(model: Model, definitions: Sequence[str] = ()) -> GenericProver:
    return GenericProver(checker_of(model, _infected(model), definitions))


def _stopped(subject: str, model: Model, why: str) -> str:
    at = " and ".join(f"{name} = {size}" for name, size in model.sizes.items())
    return f"{subject} shown for {at} alone. A proof for every {' and '.join(model.sizes)} stopped: {why}."


def attempt(model: Model) -> Findings:
    found: Findings = dict.fromkeys(CLAIMS, "the search did not end within its limit")
    with allowance(WORK):
        try:
            prover = _prover(model)
        except LyapgraphError as error:
            return dict.fromkeys(CLAIMS, every.obstacle(error))
        for name, search in zip(CLAIMS, (prover.disease_free, prover.endemic), strict=True):
            try:
                found[name] = search()
            except (LyapgraphError, ZeroDivisionError) as error:
                found[name] = every.obstacle(error)
    return found


class EveryClaim(Claim):
    """A claim that is proved for every size. Its formulas at the given size are written out when they are asked for."""

    def __init__(self, name: str, model: Model, accepted: AcceptedForAll) -> None:
        theorem, states = accepted.theorem, [state.name for state in model.states]
        assert isinstance(theorem, DiesOut | Persists)
        self._proof, self._states = theorem, states
        omitted = self._members(theorem.frame.omitted)
        super().__init__(name, "proved", reasons.of_omitted(omitted), omitted=omitted, _model=model, _generic=accepted)
        self.every = list(accepted.model.least)
        self.zero = self._members(theorem.frame.zero) if isinstance(theorem, DiesOut) else []
        self.thresholds = [f"R0 {'>' if name == 'endemic' else '<=' if self.includes_threshold else '<'} 1"]
        del self.domain, self.applies

    def _members(self, families: Sequence[str]) -> list[str]:
        return [state for state in self._states if family(state) in families]

    @property
    def _structure(self) -> Structure:
        assert self._model is not None
        return structure_of(self._model)

    @property
    def includes_threshold(self) -> bool:
        return isinstance(self._proof, DiesOut) and self._proof.strictly is not None

    @cached_property
    def domain(self) -> list[str]:  # type: ignore[override]
        below = self._members(self._proof.below) if isinstance(self._proof, DiesOut) else []
        values = self._structure.disease_free.values if below else {}
        return [f"{x} <= {text(values[x])}" for x in below]

    @cached_property
    def applies(self) -> bool | None:  # type: ignore[override]
        assert self._model is not None
        at_values = Applicability.of(self._model, self._structure)
        if not at_values.given or not (allowed := at_values.allowed()):
            return allowed if at_values.given else None
        sign = at_values.invades()
        return None if sign is None else sign > 0 if self.name == "endemic" else sign < self.includes_threshold

    def _at_given_size(self) -> tuple[Prover, Theorem | None]:
        assert self._model is not None
        prover = Prover(self._model, self._structure)
        accepted = prover.attempt("endemic" if self.name == "endemic" else "disease_free").accepted
        return prover, accepted.theorem if accepted and isinstance(accepted.theorem, Theorem) else None

    @cached_property
    def _digraph(self) -> Digraph | None:
        if self._model is None or self._generic is None or not isinstance(theorem := self._proof, Persists):
            return None
        # The search for one size gives the same function, with shorter weights.
        short = len(self._states) <= _MOST_STATES and not self._generic.model.irreducible
        if short and (own := self._at_given_size()[1]):
            return digraph_of(self._model, own)
        vertices = Sizes(self._generic.model, self._model.sizes).lyapunov(theorem.digraph).vertices
        return Digraph(self._model, sorted(vertices, key=lambda vertex: self._states.index(vertex.name)), None)

    @cached_property
    def lyapunov(self) -> Formula | None:
        if self.name == "endemic":
            return self._digraph.function if self._digraph else None
        prover, theorem = self._at_given_size()
        if theorem is None:
            return None
        return linear_function(
            prover.model, prover.checker.setting(theorem.setting), self._members(self._proof.frame.core)
        )


def with_generic(fixed: Json | None, claims: Iterable[claim.Claim | None]) -> Json | None:
    """A certificate with the theorems for every size that some claims have."""
    found = [each._generic for each in claims if each and each._generic]
    return to_json(Generic(found[0].model, [each.theorem for each in found]), fixed) if found else fixed


class EveryResult(ProofResult):
    __doc__ = ProofResult.__doc__

    @cached_property
    def certificate(self) -> Json | None:
        return with_generic(super().certificate, [self.disease_free, self.endemic])

    @cached_property
    def r0(self) -> NextGeneration | None:  # type: ignore[override]
        try:
            return next_generation(self.model)
        except (AnalysisError, TooLargeError):
            return None


def _alone(model: Model, accepted: dict[ClaimName, AcceptedForAll]) -> EveryResult:
    claims = [EveryClaim(name, model, each) for name, each in accepted.items()]
    inferred = _infected(model) if model.infected is None else []
    notes = reasons.conventions(inferred, accepted["endemic"].model.functions)
    if max(accepted["endemic"].model.least.values()) > 1:
        notes.append(f"The theorems hold {every.sizes(accepted['endemic'].model)}: below that the equations clash.")
    result = EveryResult(model, _infected(model), None, claims[0], claims[1], notes=notes, theorems=claims)
    result.complete = claims[0].includes_threshold or not is_always_tied(
        Prover(model, structure_of(model)).preliminaries()
    )
    result.established = list(PROPERTIES)
    del result.r0
    return result


def _beside(fixed: ProofResult, found: Findings) -> ProofResult:
    """The result at the given size, in which a claim is for every size only if all of it is."""
    stopped: dict[str, list[str]] = {}
    for name, finding in found.items():
        own = fixed.endemic if name == "endemic" else fixed.disease_free
        if isinstance(finding, str):
            if own.verdict in ("proved", "conditional"):
                stopped.setdefault(finding, []).append(CLAIMS[name])
            continue
        general = EveryClaim(name, fixed.model, finding)
        if own.verdict == "proved" and own.includes_threshold > general.includes_threshold:
            stopped.setdefault("the case R0 = 1 is not shown", []).append(CLAIMS[name])
        elif own.verdict == "proved" and own.omitted == general.omitted and own.reason == general.reason:
            own.every, own._generic = general.every, finding
    for why, claims in stopped.items():
        subject = f"{claims[0].capitalize()} is" if len(claims) == 1 else "Both claims are"
        fixed.notes.append(_stopped(subject, fixed.model, why))
    return EveryResult(**fields_of(fixed))


def inquire(model: Model, run: Run, at_given_size: Callable[[], ProofResult]) -> ProofResult:
    """New infections of the user's own are judged at the given size, where they may give no R0."""
    if not has_family(model):
        return at_given_size()
    found: Findings = dict.fromkeys(CLAIMS, "the time limit ran out")
    half = (seconds := run.seconds_left) and seconds / 2
    with allowance(seconds=half), run.around():
        found = attempt(model)
    accepted = {name: each for name, each in found.items() if not isinstance(each, str)}
    if len(accepted) < len(found) or model.new_infections:
        return _beside(at_given_size(), found)
    check_assumptions(model)
    result = _alone(model, accepted)
    for each in result.theorems:
        assert isinstance(each, Claim)
        run.announce(each)
    if model.r0:
        with allowance(seconds=half) as meter:
            inquiry = Inquiry(model, structure_of(model), meter, Run())
            inquiry.r0 = result.r0
            compare_r0(inquiry)
        result._claimed_r0 = inquiry.claimed_r0
        if result.r0:
            result.r0.claimed = result._claimed_r0
            result.notes += result.r0.notes
    return result


def widen(result: CheckResult, proof: IndexedProof, seconds: float | None) -> None:
    """Check for every size a proof that is right at the given one, and say what stops that."""
    if not has_family(result.model):
        return
    why, lasalle = "it did not end within its limit", result.lasalle
    with allowance(WORK, seconds):
        try:
            if result.name != "endemic" or result.zero:
                raise Stopped(Cause.OTHER_EQUILIBRIUM)
            prover = _prover(result.model, proof.definitions)
            digraphs, fixed = given.propose(prover.roles, proof)
            function = prover.decreases(digraphs)
            assert isinstance(function.theorem, Decreases)
            result.every, result._generic = list(function.model.least), function
            if lasalle and lasalle.verdict == "proved" or prover.checker.system.data.irreducible:
                stable = prover.checker.theorem(Persists(prover.frame, function.theorem.digraph, fixed))
                # The thresholds of a theorem on a face belong to the given size.
                if not (lasalle and lasalle.verdict == "proved" and lasalle.name == "endemic"):
                    lasalle = result.lasalle = Claim("endemic", "proved", omitted=result.omitted)
                lasalle.every, lasalle._generic = result.every, stable
            why = ""
        except (LyapgraphError, ZeroDivisionError) as error:
            why = every.obstacle(error)
    if why and not (result.every and lasalle and lasalle.verdict != "proved"):
        result._stopped = _stopped("Global stability is" if result.every else "This is", result.model, why)
    result.certificate = with_generic(result.certificate, [result, result.lasalle])
