"""The report of `prove`: the verdicts, the model, and then each proof or counterexample."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

from lyapgraph.certificate.theorems import Comparison, Theorem
from lyapgraph.kernel.checker import Checker
from lyapgraph.notation.formula import Formula
from lyapgraph.render.document import blocks as d
from lyapgraph.render.document.blocks import Block, Heading, Paragraph
from lyapgraph.render.formulas.writer import R0, Writer
from lyapgraph.render.proofs import established, invasions
from lyapgraph.render.proofs.model import model_section, threshold
from lyapgraph.render.proofs.theorems import Theorems, coordinates
from lyapgraph.render.report import curves, special, summary, witnesses
from lyapgraph.render.report.assembly import finished, preliminaries
from lyapgraph.render.report.summary import SUBJECTS, sentence
from lyapgraph.results import table
from lyapgraph.results.claim import Claim
from lyapgraph.results.proof import ProofResult
from lyapgraph.structure.structure import structure_of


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
        with w.marking("0"):
            display = w.display(w.equations(w.Q, function))
            domain = w.listed(claim._beyond_region)
        where = f"at the states in ${w.region}$ where {domain}" if domain else f"throughout ${w.region}$"
        lead = (
            rf"The proof needs only that $\mathbf{{q}}$ exists. If ${R0}<1$, then ${w.Q}'\le 0$ holds {where} for the "
            "explicit function"
        )
        if sum(len(row.right) for row in display.rows) < 2000:
            yield d.Environment("remark", [lead, display], key)


def _advice(w: Writer, claim: Claim) -> Iterator[Block]:
    if claim.suggestions and claim.verdict != "conditional":
        lead = "The claim is proved if one also assumes" if claim._suggestions_suffice else "It may help to assume"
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
    if (certificate := result._certificate) is None:
        return
    complete, weaker = certificate.complete, certificate.established
    if complete or weaker and weaker.persistence:
        yield from _back(w, after_case)
    if complete:
        theorems.begin(theorems.checker.setting(complete.setting), "complete")
        yield from [] if w.brief else [Heading("The table is complete")]
        yield from invasions.completeness(w, theorems.checker, complete, theorems.bounded(floors=complete.floors))
    if weaker:
        yield from established.section(theorems, weaker)


def _unproved(w: Writer, result: ProofResult, checker: Checker) -> Iterator[Block]:
    """The counterexample to each claim that has one, and where the attempt stopped at each that is open."""
    against, _ = witnesses.by_target(result._certificate)
    for claim in (result.disease_free, result.endemic):
        found = [each for each in against if each.claim == claim.name]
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


def _blocks(w: Writer, result: ProofResult, checker: Checker) -> list[Block]:
    theorems, omitted = Theorems(w, checker, result.r0), result.endemic.omitted
    body = list(_table(w, result, theorems))
    numbers = table.invasion_numbers(replace(result, theorems=[x for x in result.theorems if not x.special_case]))
    defined = list(invasions.definitions(w, numbers))
    about_r0 = [*threshold(w, result.r0, omitted), *invasions.meaning([*defined, *body]), *defined]
    model = [*model_section(w, omitted), *preliminaries(w, theorems, about_r0, body)]
    if w.brief:
        return [*model, *body] if body or theorems.bounds else []
    verdicts = [*summary.overview(w, result), *established.verdict(w, result)]
    return [*verdicts, *model, *body, *_unproved(w, result, checker)]


def compose(result: ProofResult, brief: bool = False) -> d.Document:
    """The report, or if `brief` only its theorems and their proofs, as a paper would have them."""
    certificate = result._certificate
    w = Writer(result.model, coordinates(certificate.theorems if certificate else ()), brief)
    checker = result.endemic._checker or result.disease_free._checker or Checker(structure_of(result.model).system)
    return finished(w, _blocks(w, result, checker), "Global stability of a compartmental model", bool(certificate))
