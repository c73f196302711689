"""The whole report on a model with delays."""

from collections.abc import Iterator

from lyapgraph.certificate.theorems import Comparison, Theorem
from lyapgraph.errors import LyapgraphError
from lyapgraph.render.delays import lemmas
from lyapgraph.render.delays.notation import PastWriter
from lyapgraph.render.delays.theorems import DelayTheorems
from lyapgraph.render.document.blocks import Block, Document, Environment, Heading, Paragraph
from lyapgraph.render.formulas.expression import chain, label
from lyapgraph.render.formulas.writer import R0, Writer
from lyapgraph.render.proofs import invasions
from lyapgraph.render.proofs.lemmas import h_formula, needed
from lyapgraph.render.proofs.model import equations, given_values, region, threshold
from lyapgraph.render.report import note, summary
from lyapgraph.render.report.assembly import finished
from lyapgraph.render.report.summary import SUBJECTS, sentence, verdict
from lyapgraph.reproduction.delays import with_delays
from lyapgraph.reproduction.next_generation import NextGeneration, next_generation
from lyapgraph.results import table
from lyapgraph.results.claim import Claim
from lyapgraph.results.proof import CheckResult, ProofResult
from lyapgraph.structure.delays import delays_of
from lyapgraph.structure.structure import structure_of


def _model(w: PastWriter, r0: NextGeneration | None) -> Iterator[Block]:
    delays = w.delays
    yield from (*[Heading("The model")] * (not w.brief), *equations(w), *given_values(w))
    try:
        other = Writer(delays.undelayed, brief=w.brief)
    except LyapgraphError:
        return
    yield from lemmas.kernels(w)
    if latent := delays.latent:
        are = "is an integral" if len(latent) == 1 else "are integrals"
        yield (
            f"Nothing depends on {w.listed(latent)}, which {are} of the past if the history is consistent, and may "
            f"otherwise turn negative. We leave {'it' if len(latent) == 1 else 'them'} out of every claim."
        )
    omitted = structure_of(delays.undelayed).omitted
    other.region = w.region
    yield from (*region(other, omitted), *lemmas.histories(w), Paragraph())
    yield (
        "The equations without delays have each past value replaced by the present one, and keep every factor that "
        "depends on a delay. They have the same equilibria as the model, but not in general the same stability."
    )
    if r0 is not None:
        yield f"We define ${R0}$ through them."
        yield from threshold(other, r0, omitted)


def _preliminaries(w: PastWriter, theorems: DelayTheorems, body: list[Block]) -> Iterator[Block]:
    if any(isinstance(block, Environment) for block in body):
        yield from (*[Heading("Preliminaries")] * (not w.brief), *lemmas.means(w))
        yield from (*needed(w, theorems.propositions + body, lemmas.entire(w)), *theorems.propositions)


def _open_claim(w: PastWriter, claim: Claim) -> Iterator[Block]:
    yield from (Heading(f"The claim about the {SUBJECTS[claim.name].lower()}"), verdict(w, claim).text)
    yield sentence(w, claim.reason)
    if values := (claim.counterexample or {}).get("values"):
        yield f"The values are {w.listed(f'{key} = {value:.6g}' for key, value in values.items())}."


def _proof(w: PastWriter, result: ProofResult) -> Iterator[Block]:
    yield from () if w.brief else summary.overview(w, result, ", whatever the delays")
    yield from _model(w, result.r0)
    body: list[Block] = []
    if result.theorems:
        theorems = DelayTheorems(w)
        for place, claim in enumerate(result.theorems, 1):
            assert isinstance(claim._theorem, Theorem)
            body += [] if w.brief else [Heading(summary.heading(w, claim))]
            body += theorems.write(claim._theorem, f"theorem-{place}")
            if isinstance(claim._theorem.argument, Comparison) and (Q := claim.lyapunov) and len(str(Q)) < 400:
                domain = w.listed(claim._beyond_region)
                where = f"at the histories along which {domain}" if domain else f"at all histories in ${w.region}$"
                lead = rf"If ${R0}<1$, then ${w.Q}'\le 0$ holds {where} for the explicit functional"
                body.append(Environment("remark", [lead, w.display(w.equations(w.Q, Q))], f"functional-{place}"))
        defined = list(invasions.definitions(w, table.invasion_numbers(result)))
        if meaning := list(invasions.meaning([*defined, *body])):
            yield from (*meaning, "Here the Jacobian is that of the equations without delays.", *defined)
        yield from _preliminaries(w, theorems, body)
    yield from body
    if w.brief:
        return
    for claim in (result.disease_free, result.endemic):
        if claim not in result.theorems and not claim._aside:
            yield from _open_claim(w, claim)
    if result._only_without_delays:
        yield Heading("What holds only without the delays")
        for each in result._only_without_delays:
            yield from (Paragraph(), w.message(each))


def _check(w: PastWriter, result: CheckResult) -> Iterator[Block]:
    try:
        r0, _ = with_delays(w.delays, next_generation(w.delays.undelayed))
    except LyapgraphError:
        r0 = None
    theorems = DelayTheorems(w)
    body = [block for theorem, key in note.certified(result) for block in theorems.write(theorem, key)]
    if w.brief:
        yield from (*_model(w, r0), *_preliminaries(w, theorems, body), *body) if body else ()
        return
    yield from (*summary.check_verdicts(w, result), *_model(w, r0), Heading("The proof as given"))
    w.mark, vertices = "*" if result.name == "endemic" else "0", result._proof.vertices
    yield f"It takes the functional{'s' * (len(vertices) > 1)}"
    yield w.display(chain(label(w.D, *[each.name] * (len(vertices) > 1)), "=", w.read(each.D)) for each in vertices)
    yield f"Here {h_formula(w)}." * any("volterra" in each.D for each in vertices)
    if result.verdict != "proved":
        yield Heading("What fails" if result.verdict == "refuted" else "What is not shown")
        yield sentence(w, result.reason)
        for key in ("values", "equilibrium", "state"):
            if numbers := (result.counterexample or {}).get(key):
                shown = w.listed(f"{x} = {value:.6g}" for x, value in numbers.items())
                yield f"The {key} {'are' if key == 'values' else 'has'} {shown}."
    yield from _preliminaries(w, theorems, body)
    yield from [note.in_full(result), *body] if body else ()
    yield from note.left_open(w, result)


def compose(result: ProofResult | CheckResult, brief: bool = False) -> Document:
    w, certified = PastWriter(delays_of(result.model), brief), bool(result._certificate)
    if isinstance(result, CheckResult):
        return finished(w, _check(w, result), "Note on a Lyapunov functional", certified)
    w.names |= {number.name for number in table.invasion_numbers(result)}
    blocks = _proof(w, result) if result.theorems or not brief else ()
    return finished(w, blocks, "Global stability of a model with delays", certified)
