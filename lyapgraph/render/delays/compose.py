"""The whole report on a model with delays."""

from collections.abc import Iterator

from lyapgraph.certificate.theorems import Comparison, Function, Theorem
from lyapgraph.errors import LyapgraphError
from lyapgraph.kernel.delays.theorems import DelayChecker
from lyapgraph.render.delays import lemmas
from lyapgraph.render.delays.notation import PastWriter
from lyapgraph.render.delays.theorems import DelayTheorems
from lyapgraph.render.document.blocks import (
    Block,
    Document,
    Environment,
    Heading,
    Paragraph,
    texts,
)
from lyapgraph.render.formulas.expression import chain, label
from lyapgraph.render.formulas.writer import R0, Writer
from lyapgraph.render.proofs import invasions, setting
from lyapgraph.render.proofs import lemmas as shared
from lyapgraph.render.report import summary
from lyapgraph.render.report.assembly import finished
from lyapgraph.render.report.compose import NOTHING, check_verdicts
from lyapgraph.render.report.summary import SUBJECTS, sentence, verdict
from lyapgraph.reproduction.delays import with_delays
from lyapgraph.reproduction.next_generation import NextGeneration, next_generation
from lyapgraph.results import table
from lyapgraph.results.claim import Claim
from lyapgraph.results.delays import OTHER_MODEL
from lyapgraph.results.proof import CheckResult, ProofResult
from lyapgraph.structure.delays import delays_of
from lyapgraph.structure.structure import structure_of


def _model(w: PastWriter, r0: NextGeneration | None) -> Iterator[Block]:
    delays = w.delays
    yield from (*[Heading("The model")] * (not w.brief), *setting.equations(w), *setting.given_values(w))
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
    yield from (*setting.region(other, omitted), *lemmas.histories(w), Paragraph())
    yield (
        "The equations without delays have each past value replaced by the present one, and keep every factor that "
        "depends on a delay. They have the same equilibria as the model, but not in general the same stability."
    )
    if r0 is not None:
        yield f"We define ${R0}$ through them."
        yield from setting.threshold(other, r0, omitted)


def _preliminaries(w: PastWriter, theorems: DelayTheorems, body: list[Block]) -> Iterator[Block]:
    text = " ".join(texts(theorems.propositions + body))
    if any(isinstance(block, Environment) for block in body):
        yield from (*[Heading("Preliminaries")] * (not w.brief), *lemmas.means(w))
        yield from lemmas.entire(w) if "@{entire}" in text or "entire solution" in text else ()
        if not w.brief:
            yield from shared.comparison(w, "The matrix of the linear terms" in text) if "@{comparison}" in text else ()
            yield from shared.graph(w) if "@{graph}" in text or "@{balance}" in text else ()
        yield from shared.volterra(w) if shared.uses_volterra(w, text) else ()
        yield from invasions.lemma(w) if "@{uninvaded}" in text else ()
        yield from theorems.propositions


def _open_claim(w: PastWriter, claim: Claim) -> Iterator[Block]:
    if claim._aside:
        return
    yield from (Heading(f"The claim about the {SUBJECTS[claim.name].lower()}"), verdict(w, claim).text)
    yield sentence(w, claim.reason)
    if values := (claim.counterexample or {}).get("values"):
        yield f"The values are {w.listed(f'{key} = {value:.6g}' for key, value in values.items())}."


def _proof(w: PastWriter, result: ProofResult) -> Iterator[Block]:
    claims = [claim for claim in (result.disease_free, result.endemic) if claim not in result.theorems]
    yield from () if w.brief else summary.overview(w, result, ", whatever the delays")
    yield from _model(w, result.r0)
    body: list[Block] = []
    if result.theorems:
        theorems = DelayTheorems(w, DelayChecker(w.delays.data))
        for place, claim in enumerate(result.theorems, 1):
            assert isinstance(claim._theorem, Theorem)
            body += [] if w.brief else [Heading(summary.heading(w, claim))]
            body += theorems.write(claim._theorem, f"theorem-{place}")
            if isinstance(claim._theorem.argument, Comparison) and (Q := claim.lyapunov) and len(str(Q)) < 400:
                domain = w.listed(relation for relation in claim.domain if relation not in claim.region)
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
    for claim in claims:
        yield from _open_claim(w, claim)
    if others := [note for note in result.notes if OTHER_MODEL in note]:
        yield Heading("What holds only without the delays")
        for note in others:
            yield from (Paragraph(), w.message(note))


def _check(w: PastWriter, result: CheckResult) -> Iterator[Block]:
    try:
        r0, _ = with_delays(w.delays, next_generation(w.delays.undelayed))
    except LyapgraphError:
        r0 = None
    theorems, body = DelayTheorems(w, DelayChecker(w.delays.data)), list[Block]()
    for theorem in result._certificate.theorems if result._certificate else ():
        body += theorems.write(theorem, "function" if isinstance(theorem, Function) else "stability")
    if w.brief:
        yield from (*_model(w, r0), *_preliminaries(w, theorems, body), *body)
        return
    yield from (*check_verdicts(w, result), *_model(w, r0), Heading("The proof as given"))
    w.mark, vertices = "*" if result.name == "endemic" else "0", result._proof.vertices
    yield f"It takes the functional{'s' * (len(vertices) > 1)}"
    yield w.display(chain(label(w.D, *[each.name] * (len(vertices) > 1)), "=", w.read(each.D)) for each in vertices)
    yield rf"Here ${w.h}({w.z})={w.z}-1-\ln {w.z}$." * any("volterra" in each.D for each in vertices)
    if result.verdict != "proved":
        yield from (
            Heading("What fails" if result.verdict == "refuted" else "What is not shown"),
            sentence(w, result.reason),
        )
        for key in ("values", "equilibrium", "state"):
            if numbers := (result.counterexample or {}).get(key):
                shown = w.listed(f"{x} = {value:.6g}" for x, value in numbers.items())
                yield f"The {key} {'are' if key == 'values' else 'has'} {shown}."
    yield from _preliminaries(w, theorems, body)
    yield from [Heading("The corrected proof" if result.corrected else "The proof in full"), *body] if body else ()
    if (lasalle := (result.corrected or result).lasalle) and lasalle.verdict != "proved":
        yield from (Paragraph("Global stability is left open."), sentence(w, lasalle.reason))


def compose(result: ProofResult | CheckResult, brief: bool = False) -> Document:
    w, certified = PastWriter(delays_of(result.model), brief), bool(result._certificate)
    if isinstance(result, CheckResult):
        blocks = _check(w, result) if result._certificate and result._certificate.theorems or not brief else [NOTHING]
        return finished(w, blocks, "Note on a Lyapunov functional", certified)
    w.names |= {number.name for number in table.invasion_numbers(result)}
    blocks = _proof(w, result) if result.theorems or not brief else [NOTHING]
    return finished(w, blocks, "Global stability of a model with delays", certified)
