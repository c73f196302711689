"""Models, formulas and results as a notebook shows them: Markdown with LaTeX mathematics."""

from collections.abc import Iterator

from lyapgraph.errors import LyapgraphError
from lyapgraph.model.model import Model
from lyapgraph.render.document import markdown
from lyapgraph.render.document.blocks import Block, Paragraph, Verdict, literal
from lyapgraph.render.document.markdown import to_markdown
from lyapgraph.render.formulas.expression import chain, from_syntax, name, raw
from lyapgraph.render.formulas.writer import R0, Writer, number
from lyapgraph.render.proofs.digraph import Vertices
from lyapgraph.render.proofs.lemmas import h_formula
from lyapgraph.render.report.summary import check_verdicts, sentence, verdict
from lyapgraph.results import statements, table
from lyapgraph.results.claim import Claim
from lyapgraph.results.lyapunov.functions import Digraph
from lyapgraph.results.proof import CheckResult, ProofResult

_MOST_NUMBERS = 40


def model_latex(model: Model) -> str:
    """The statements as they were written, with the sizes, assumptions and region."""
    w = Writer(model)
    w.usual = ""
    lines = [from_syntax(node) for node in (*model.statements, *model.constraints["assume"])]
    lines += [from_syntax(node) for node in model.constraints["region"]]
    lines += [chain(name(size), "=", raw(str(value))) for size, value in model.sizes.items()]
    return markdown.display(w.display(lines, "", as_written=True))


def _digraph(w: Writer, digraph: Digraph) -> Iterator[Block]:
    given = Vertices(w, digraph.vertices)
    lines = [chain(given.function(str(i)), "=", w.read(function)) for i, function in digraph.graph.vertices.items()]
    lead = "The function is" if given.is_single else rf"The function is ${w.D}=\sum_i {w.c}_i{w.D}_i$, with"
    yield from (Paragraph(), lead, w.display(lines))
    if w.mark == "*" and any(part.text == w.h for line in lines for part in line.walk()):
        yield f"Here {h_formula(w)}."
    if given.has_arcs:
        yield from ("The arcs have the weights", given.arc_weights(read=lambda source: w.read(digraph.read(source))))
        if digraph.stated is not None:
            weights = [chain(given.weight(i), "=", w.read(c)) for i, c in digraph.weights[1].items()]
            yield from ("The vertices have the weights", w.display(weights))
        elif cofactors := given.cofactors():
            yield from ("Up to a common factor, the cofactors are", w.display(cofactors))
        else:
            yield f"The ${w.c}_i$ are the cofactors."
        yield from (block for block in given.figure("digraph") if not isinstance(block, str))


def _details(w: Writer, claim: Claim) -> Iterator[Block]:
    yield from (Paragraph(), sentence(w, claim.reason)) if claim.name != "regime" else ()
    for key in ("values", "equilibrium", "state"):
        found = (claim.counterexample or {}).get(key)
        if isinstance(found, dict) and 0 < len(found) <= _MOST_NUMBERS:
            pairs = [chain(name(x), "=", raw(number(value))) for x, value in found.items()]
            yield from (Paragraph(f"{key.title()}:"), ", ".join(w.items(pairs, as_written=True)) + ".")
    try:
        if claim._digraph is not None:
            with w.marking("0" if claim.name == "disease_free" else "*"):
                yield from _digraph(w, claim._digraph)
        elif claim.lyapunov:
            yield w.display(w.equations(w.D if claim.verdict == "at_values" else w.Q, claim.lyapunov))
    except LyapgraphError as error:
        yield from (Paragraph(), sentence(w, str(error)))


def _claim_blocks(w: Writer, claim: Claim, place: str = "") -> list[Block]:
    if claim._aside:
        return [Paragraph(), sentence(w, table.aside(claim))]
    if claim.name != "theorem":
        return [verdict(w, claim), *_details(w, claim)]
    return [
        Verdict(f"Theorem{place}", table.verdict_word(claim), w.message(table.statement(claim))),
        *_details(w, claim),
    ]


def _table(w: Writer, result: ProofResult) -> str:
    def cell(text: str) -> str:
        return markdown.prose(w.message(text).removesuffix(".")).replace("|", r"\|")

    rows = [
        f"| {place} | {cell(table.equilibrium(theorem))} | {cell(table.when(theorem) + table.sizes(theorem))}"
        f" | {table.verdict_word(theorem)} |"
        for place, theorem in enumerate(result.theorems, 1)
    ]
    head = ["| Theorem | Globally stable equilibrium | When | Verdict |", "|---|---|---|---|"]
    return "\n".join([*head, *rows]) if rows else ""


def claim_markdown(claim: Claim) -> str:
    if claim._model is None:
        return to_markdown(
            [Paragraph(f"{claim.name.replace('_', '-').capitalize()}: {claim.verdict}."), literal(claim.reason or "")]
        )
    return to_markdown(_claim_blocks(Writer(claim._model), claim))


def result_markdown(result: ProofResult | CheckResult) -> str:
    w = Writer(result.model)
    blocks: list[Block] = [Paragraph(literal(" ".join(result.model.title.split())))] if result.model.title else []
    if isinstance(result, CheckResult):
        return to_markdown([*blocks, *check_verdicts(w, result, refer=False), *_details(w, result)])
    if result.r0 and result.r0.r0:
        blocks.append(w.display(w.equations(R0, result.r0.r0), ""))
    if result.r0 and result.r0.value is not None:
        blocks += [Paragraph(), rf"At the given values, ${R0}\approx {number(result.r0.value, 4)}$."]
    for invasion in table.invasion_numbers(result):
        meaning = f", {invasion.meaning}" if invasion.meaning else ""
        blocks += [Paragraph(), w.message(" = ".join([invasion.name, *invasion.formulas]) + meaning)]
    blocks += [Paragraph(), *(sentence(w, note) for note in result.notes)]
    blocks += [Paragraph(), sentence(w, table.claimed_r0(result))]
    claims = [claim for claim in (result.disease_free, result.endemic) if claim not in result.theorems]
    refuted = [claim for claim in claims if claim.verdict == "refuted" and not claim._aside]
    later: list[Block] = [Paragraph(), *(sentence(w, line) for line in table.coverage(result))]
    for claim in (*refuted, *result.theorems, *(claim for claim in claims if claim not in refuted)):
        if claim._aside and claim._aside.kind == "no infection":
            continue
        number_of = f" {result.theorems.index(claim) + 1}" if claim in result.theorems else ""
        later += _claim_blocks(w, claim, number_of)
    if result.established and not result.complete:
        shown = statements.groundwork(result.established, result.endemic.omitted)
        later += [Paragraph(), w.message(f"Also shown, for all parameter values: {shown}")]
    return "\n\n".join(filter(None, (to_markdown(blocks), _table(w, result), to_markdown(later))))
