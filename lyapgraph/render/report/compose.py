"""The report on a result: the verdicts, the model, and then each proof or counterexample."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import groupby
from typing import TypeVar

from lyapgraph.certificate.steps import Coordinate
from lyapgraph.certificate.theorems import Comparison, Function, Theorem
from lyapgraph.certificate.witnesses import AgainstClaim, AgainstProof, PositiveCycle
from lyapgraph.errors import LyapgraphError
from lyapgraph.kernel.checker import Checker
from lyapgraph.notation.formula import Formula
from lyapgraph.render.document import blocks as d
from lyapgraph.render.document.blocks import Block, Heading, Paragraph, Verdict
from lyapgraph.render.formulas.expression import chain
from lyapgraph.render.formulas.writer import R0, Writer
from lyapgraph.render.proofs import established, invasions, lemmas
from lyapgraph.render.proofs.digraph import Vertices
from lyapgraph.render.proofs.setting import model_section, threshold
from lyapgraph.render.proofs.theorems import Theorems
from lyapgraph.render.report import curves, special, summary, witnesses
from lyapgraph.render.report.assembly import finished
from lyapgraph.render.report.summary import SUBJECTS, sentence, verdict
from lyapgraph.reproduction.next_generation import NextGeneration, next_generation
from lyapgraph.results import table
from lyapgraph.results.claim import Claim
from lyapgraph.results.proof import CheckResult, ProofResult
from lyapgraph.structure.structure import structure_of

_W = TypeVar("_W", AgainstClaim, AgainstProof)
NBSP = "\u00a0"
NOTHING = "No theorem is proved."


def _theorems(result: ProofResult | CheckResult) -> Sequence[Theorem | Function]:
    return result._certificate.theorems if result._certificate else ()


def _witnesses(result: ProofResult | CheckResult, kind: type[_W]) -> list[_W]:
    return [x for x in result._certificate.counterexamples if isinstance(x, kind)] if result._certificate else []


def check_verdicts(w: Writer, result: CheckResult, refer: bool = True) -> Iterator[Verdict]:
    where = "wherever a positive equilibrium exists" if result.name == "endemic" else rf"whenever ${R0}\le 1$"
    if result.zero:
        where = f"wherever {invasions.equilibrium(w, result.zero, 'a')} exists and cannot be invaded"
    holds = rf"${w.D}\ge 0$ and ${w.D}'\le 0$ {where}" + " (Theorem\u00a0@{function})" * refer + "."
    failures = {
        "bound": "a bound is false",
        "cycle": "a cycle can have a positive sum",
        "weights": "the weights do not satisfy the balance equations",
        "function": f"${w.D}$ is not a Lyapunov function",
    }
    failed = "; ".join(dict.fromkeys(failures[failure["step"]] for failure in result.failed))
    texts = {"proved": holds, "refuted": f"For some parameter values, {failed}."}
    yield Verdict(
        "The proof as given", result.verdict, texts.get(result.verdict, "No step is refuted, but not all are proved.")
    )
    if result.corrected:
        yield Verdict("With the cofactors as weights", "proved", holds)
    if lasalle := (result.corrected or result).lasalle:
        text = verdict(w, lasalle, " (Theorem\u00a0@{stability})" * refer).text
        text = text if lasalle.verdict == "proved" else "LaSalle’s argument is not shown to give it from this function."
        yield Verdict("Global stability", lasalle.verdict, text)


def _where_it_decreases(w: Writer, claim: Claim) -> str:
    w.mark = "0"
    domain = w.listed(relation for relation in claim.domain if relation not in claim.region)
    w.mark = "*"
    where = f"at the states in ${w.region}$ where {domain}" if domain else f"throughout ${w.region}$"
    return (
        rf"The proof needs only that $\mathbf{{q}}$ exists. If ${R0}<1$, then ${w.Q}'\le 0$ holds {where} for the "
        "explicit function"
    )


def _linear_function(w: Writer, claim: Claim, argument: Comparison, key: str) -> Iterator[Block]:
    """The weights of Q, if they are short, for a reader who wants them. The proof needs only that they exist."""
    core, states = set(argument.core), set(w.model.states)
    arcs = sum(len(rate.free_symbols & states) for x, rate in w.model.equations.items() if x.name in core)
    if not 1 < len(core) <= 60 or arcs > 5 * len(core) or claim.lyapunov is None:
        return
    function, steps = claim.lyapunov, {step for step, _ in claim.lyapunov.let}
    if w.model.sizes and all(len(value.free_symbols & steps) <= 1 for _, value in function.let):
        function = Formula(function.inline())
    # Weights that subtract would not show that they are positive.
    spelling = str(function.to_json())
    if len(spelling) < 300 * len(core) and " - " not in spelling.replace("(1 - ", ""):
        w.mark = "0"
        display = w.display(w.equations(w.Q, function))
        w.mark = "*"
        if sum(len(row.right) for row in display.rows) < 2000:
            yield d.Environment("remark", [_where_it_decreases(w, claim), display], key)


def _advice(w: Writer, claim: Claim) -> Iterator[Block]:
    if claim.suggestions and claim.verdict != "conditional":
        proved = "is proved if you assume" in str(claim.reason)
        lead = "The claim is proved if one also assumes" if proved else "It may help to assume"
        yield from (Paragraph(), f"{lead} that {w.listed(claim.suggestions)}.")


def _proved(w: Writer, result: ProofResult, claim: Claim, theorems: Theorems) -> Iterator[Block]:
    if isinstance(theorem := claim._theorem, Theorem):
        key = summary.key_of(result, claim)
        yield from [] if w.brief else [Heading(summary.heading(w, claim))]
        yield from (blocks := theorems.write(theorem, key))
        abstract = any(r"\mathbf{q}" in text for text in d.texts(blocks))
        if isinstance(theorem.argument, Comparison) and not theorem.argument.domination and abstract and not w.brief:
            yield from _linear_function(w, claim, theorem.argument, f"function-{key}")


def _back(w: Writer, after_case: bool) -> list[Block]:
    """The end of a special case, which in the long form the next heading marks."""
    return [Heading("The full system"), "We return to (@{system})."] if after_case and w.brief else []


def _table(w: Writer, result: ProofResult, theorems: Theorems) -> Iterator[Block]:
    """The theorems in the order of their table, and then what else is shown."""
    after_case = False
    for place, (case, group) in enumerate(groupby(result.theorems, lambda claim: claim.special_case)):
        if case:
            yield from special.section(w, result, list(group), f"case-{place}-")
            after_case = True
        else:
            yield from _back(w, after_case)
            after_case = False
            yield from (block for claim in group for block in _proved(w, result, claim, theorems))
    if result._certificate and (
        result._certificate.complete or (x := result._certificate.established) and x.persistence
    ):
        yield from _back(w, after_case)
    if complete := result._certificate and result._certificate.complete:
        theorems.begin(theorems.checker.setting(complete.setting), "")
        yield from [] if w.brief else [Heading("The table is complete")]
        yield from invasions.completeness(w, theorems.checker, complete, theorems.bounded(floors=complete.floors))
    if groundwork := result._certificate and result._certificate.established:
        yield from established.section(theorems, groundwork)


def _unproved(w: Writer, result: ProofResult, checker: Checker) -> Iterator[Block]:
    """The counterexample to each claim that has one, and where the attempt stopped at each that is open."""
    for claim in (result.disease_free, result.endemic):
        found = [each for each in _witnesses(result, AgainstClaim) if each.claim == claim.name]
        if claim._aside or not found and claim.verdict != "undecided":
            continue
        yield Heading(f"The claim about the {SUBJECTS[claim.name].lower()}")
        for witness in found:
            yield from (Paragraph(), f"One might expect that, {summary.statement(claim)}. This is false.")
            yield from witnesses.against_claim(w, checker, witness, result.r0)
            yield from curves.against_claim(w, checker.system, witness)
        if claim.verdict == "undecided":
            yield f"It is left open whether, {summary.statement(claim)}. The attempt to prove it stopped as follows."
            yield sentence(w, claim.reason)
        yield from _advice(w, claim)


def _as_given(w: Writer, result: CheckResult, given: Vertices) -> Iterator[Block]:
    yield Heading("The proof as given")
    point = "a positive equilibrium, which a star marks" if result.name == "endemic" else "the disease-free equilibrium"
    point = f"{invasions.equilibrium(w, result.zero, 'an')}, which a star marks" if result.zero else point
    yield f"The proof{f' in{NBSP}@[paper]' * bool(result._source)} concerns {point}."
    if any(f"{w.h}(" in row.right for row in given.functions().rows + given.arc_functions().rows):
        yield rf"We write ${w.h}({w.z})={w.z}-1-\ln {w.z}$."
    if given.is_single:
        yield from ("It proposes the function", given.functions())
    else:
        yield from ("It takes the functions", given.functions(","))
        if given.has_arcs:
            yield rf"and claims that ${w.D}_i'\le\sum_j {w.a}_{{i,j}}{w.G}_{{i,j}}$, with the weights"
            yield from (given.arc_weights(), "The functions on the arcs are", given.arc_functions())
        else:
            yield rf"and claims that ${w.D}_i'\le 0$, so that the digraph has no arc."
        cycles = [x.fault.arcs for x in _witnesses(result, AgainstProof) if isinstance(x.fault, PositiveCycle)]
        yield from given.figure("given", [(given.sources[i][k], i) for arcs in cycles[:1] for i, k in arcs] or None)
        claimed = [chain(given.weight(i), "=", w.read(c)) for i, c in (result._digraph.stated or {}).items()]
        yield rf"By the theorem of Li and Shuai{NBSP}@[li] it concludes that"
        yield rf"${w.D}=\sum_i {w.c}_i{w.D}_i$ has ${w.D}'\le 0$, where"
        yield w.display(claimed, compact=True) if claimed else f"the ${w.c}_i$ are the cofactors."
    if domain := [relation for relation in result.domain if relation not in result.region]:
        yield f"It is checked at the positive states in ${w.region}$ where {w.listed(domain)}."
    if result.missing:
        yield f"The function does not depend on {w.listed(result.missing)}."


def _findings(w: Writer, result: CheckResult, checker: Checker, given: Vertices) -> Iterator[Block]:
    yield from _as_given(w, result, given)
    if result.verdict == "refuted":
        yield Heading("What fails")
        found, corrected = _witnesses(result, AgainstProof), result.corrected.lyapunov if result.corrected else None
        yield from witnesses.against_proof(w, checker, found, given)
        yield from curves.against_proof(w, checker.system, found, result.lyapunov, corrected)
    elif result.verdict == "undecided":
        yield from (Heading("What is not shown"), sentence(w, result.reason))


def _completed(w: Writer, result: CheckResult, theorems: Theorems) -> Iterator[Block]:
    lasalle = (result.corrected or result).lasalle
    for place, theorem in enumerate(_theorems(result)):
        if lasalle and isinstance(theorem, Theorem):
            yield from (Paragraph(), *invasions.definitions(w, lasalle.invasion_numbers))
        first = place == 0 and not w.brief
        yield from [Heading("The corrected proof" if result.corrected else "The proof in full")] * first
        if result.corrected and first:
            yield "The bounds and the cycles are correct, so it is enough to replace the weights by the cofactors."
        yield from theorems.write(theorem, "function" if isinstance(theorem, Function) else "stability")
    if lasalle and lasalle.verdict != "proved" and not w.brief:
        yield from (Paragraph("Global stability is left open."), sentence(w, lasalle.reason))


def _lemmas(w: Writer, blocks: Sequence[Block]) -> list[Block]:
    """Those to which the blocks refer."""
    text = " ".join(d.texts(blocks))
    found: list[Block] = []
    if "@{entire}" in text or "entire solution" in text:
        found += lemmas.conventions(w) if w.brief else lemmas.entire(w)
    if "@{comparison}" in text and not w.brief:
        found += lemmas.comparison(w, systems="The matrix of the linear terms" in text)
    if ("@{graph}" in text or "@{balance}" in text) and not w.brief:
        found += lemmas.graph(w)
    if lemmas.uses_volterra(w, text):
        found += lemmas.volterra(w)
    if "@{uninvaded}" in text:
        found += invasions.lemma(w)
    return found


def _groundwork(w: Writer, theorems: Theorems, about_r0: Sequence[Block], body: Sequence[Block]) -> list[Block]:
    """All that comes between the model and the theorems. In a paper the feasible region comes before R0."""
    shared = _lemmas(w, [*theorems.bounds, *theorems.propositions, *body])
    if w.brief:
        return [*theorems.bounds, *about_r0, *shared, *theorems.propositions]
    shared += [*theorems.bounds, *theorems.propositions]
    return [*about_r0, *[Heading("Preliminaries")] * bool(shared), *shared]


def _proof_blocks(w: Writer, result: ProofResult, checker: Checker) -> list[Block]:
    theorems, omitted = Theorems(w, checker, result.r0), result.endemic.omitted
    body = list(_table(w, result, theorems))
    numbers = table.invasion_numbers(replace(result, theorems=[x for x in result.theorems if not x.special_case]))
    defined = list(invasions.definitions(w, numbers))
    about_r0 = [*threshold(w, result.r0, omitted), *invasions.meaning([*defined, *body]), *defined]
    if w.brief:
        return (
            [*model_section(w, omitted), *_groundwork(w, theorems, about_r0, body), *body]
            if body or theorems.bounds
            else []
        )
    lead = [*summary.overview(w, result), *established.verdict(w, result), *model_section(w, omitted)]
    return [*lead, *_groundwork(w, theorems, about_r0, body), *body, *_unproved(w, result, checker)]


def _check_blocks(w: Writer, result: CheckResult, checker: Checker) -> list[Block]:
    """A note to the authors: the findings come before anything that only the full proof needs."""
    given = Vertices(w, result._proof.vertices, checker.system.names)
    r0: NextGeneration | None = None
    with suppress(LyapgraphError):
        r0 = next_generation(result.model)
    theorems = Theorems(w, checker, r0, None if w.brief else given)
    body, early = list(_completed(w, result, theorems)), result.name == "disease_free"
    about_r0 = list(threshold(w, r0, result.omitted)) if early or theorems.bounds else []
    model = [*model_section(w, result.omitted), *invasions.meaning([*check_verdicts(w, result), *body])]
    if w.brief:
        return [*model, *_groundwork(w, theorems, about_r0, body), *body] if body else []
    shared = _groundwork(w, theorems, [], body)
    shared[1:1] = [] if early else about_r0
    w.mark = "*" if result.name == "endemic" else "0"
    findings = _findings(w, result, checker, given)
    return [*check_verdicts(w, result), *model, *about_r0 * early, *findings, *shared, *body]


def compose(result: ProofResult | CheckResult, brief: bool = False) -> d.Document:
    """The report, or if `brief` only its theorems and their proofs, as a paper would have them."""
    steps = [step for theorem in _theorems(result) for step in theorem.steps if isinstance(step, Coordinate)]
    w = Writer(result.model, dict.fromkeys((step.name, step.replaces or "") for step in steps), brief)
    system, certified = structure_of(result.model).system, bool(result._certificate)
    if isinstance(result, CheckResult):
        blocks = _check_blocks(w, result, Checker(system))
        return finished(w, blocks or [NOTHING], "Note on a Lyapunov function", certified, result._source)
    blocks = _proof_blocks(w, result, result.endemic._checker or result.disease_free._checker or Checker(system))
    return finished(w, blocks or [NOTHING], "Global stability of a compartmental model", certified)
