"""The report of `check`: a note to the authors of a proof."""

from collections.abc import Iterator, Sequence

from lyapgraph.certificate.theorems import Function, Theorem
from lyapgraph.certificate.witnesses import AgainstProof, PositiveCycle
from lyapgraph.kernel.checker import Checker
from lyapgraph.render.document import blocks as d
from lyapgraph.render.document.blocks import Block, Heading, Paragraph
from lyapgraph.render.formulas.expression import chain
from lyapgraph.render.formulas.writer import Writer
from lyapgraph.render.proofs import invasions, lemmas
from lyapgraph.render.proofs.digraph import Vertices
from lyapgraph.render.proofs.model import model_section, r0_of, threshold
from lyapgraph.render.proofs.theorems import Theorems, coordinates
from lyapgraph.render.report import curves, witnesses
from lyapgraph.render.report.assembly import finished, preliminaries
from lyapgraph.render.report.summary import check_verdicts, sentence
from lyapgraph.results.proof import CheckResult
from lyapgraph.structure.structure import structure_of


def certified(result: CheckResult) -> list[tuple[Theorem | Function, str]]:
    """The theorems, each with the label by which the verdicts refer to it."""
    theorems = result._certificate.theorems if result._certificate else ()
    return [(theorem, "function" if isinstance(theorem, Function) else "stability") for theorem in theorems]


def in_full(result: CheckResult) -> Heading:
    return Heading("The corrected proof" if result.corrected else "The proof in full")


def left_open(w: Writer, result: CheckResult) -> Iterator[Block]:
    if (lasalle := (result.corrected or result).lasalle) and lasalle.verdict != "proved":
        yield from (Paragraph("Global stability is left open."), sentence(w, lasalle.reason))


def _as_given(
    w: Writer, result: CheckResult, given: Vertices, on_arcs: d.Display, found: Sequence[AgainstProof]
) -> Iterator[Block]:
    yield Heading("The proof as given")
    point = "a positive equilibrium, which a star marks" if result.name == "endemic" else "the disease-free equilibrium"
    point = f"{invasions.equilibrium(w, result.zero, 'an')}, which a star marks" if result.zero else point
    source = " in\u00a0@[paper]" * bool(result._source)
    yield f"The proof{source} concerns {point}."
    if any(f"{w.h}(" in row.right for row in given.functions().rows + on_arcs.rows):
        yield f"We write {lemmas.h_formula(w)}."
    if given.is_single:
        yield from ("It proposes the function", given.functions())
    else:
        yield from ("It takes the functions", given.functions(","))
        if given.has_arcs:
            yield rf"and claims that ${w.D}_i'\le\sum_j {w.a}_{{i,j}}{w.G}_{{i,j}}$, with the weights"
            yield from (given.arc_weights(), "The functions on the arcs are", on_arcs)
        else:
            yield rf"and claims that ${w.D}_i'\le 0$, so that the digraph has no arc."
        cycles = [x.fault.arcs for x in found if isinstance(x.fault, PositiveCycle)]
        yield from given.figure("given", [(given.sources[i][k], i) for arcs in cycles[:1] for i, k in arcs] or None)
        claimed = [chain(given.weight(i), "=", w.read(c)) for i, c in (result._digraph.stated or {}).items()]
        yield "By the theorem of Li and Shuai\u00a0@[li] it concludes that"
        yield rf"${w.D}=\sum_i {w.c}_i{w.D}_i$ has ${w.D}'\le 0$, where"
        yield w.display(claimed, compact=True) if claimed else f"the ${w.c}_i$ are the cofactors."
    if domain := result._beyond_region:
        yield f"It is checked at the positive states in ${w.region}$ where {w.listed(domain)}."
    if result.missing:
        yield f"The function does not depend on {w.listed(result.missing)}."


def _findings(w: Writer, result: CheckResult, checker: Checker, given: Vertices) -> Iterator[Block]:
    _, found = witnesses.by_target(result._certificate)
    yield from _as_given(w, result, given, given.arc_functions(checker.system.names), found)
    if result.verdict == "refuted":
        yield Heading("What fails")
        corrected = result.corrected.lyapunov if result.corrected else None
        yield from witnesses.against_proof(w, checker, found, given)
        yield from curves.against_proof(w, checker.system, found, result.lyapunov, corrected)
    elif result.verdict == "undecided":
        yield from (Heading("What is not shown"), sentence(w, result.reason))


def _completed(w: Writer, result: CheckResult, theorems: Theorems) -> Iterator[Block]:
    lasalle = (result.corrected or result).lasalle
    for place, (theorem, key) in enumerate(certified(result)):
        if lasalle and isinstance(theorem, Theorem):
            yield from (Paragraph(), *invasions.definitions(w, lasalle.invasion_numbers))
        if place == 0 and not w.brief:
            yield in_full(result)
            if result.corrected:
                yield "The bounds and the cycles are correct, so it is enough to replace the weights by the cofactors."
        yield from theorems.write(theorem, key)
    yield from () if w.brief else left_open(w, result)


def _blocks(w: Writer, result: CheckResult, checker: Checker) -> list[Block]:
    """The findings come before anything that only the full proof needs."""
    given = Vertices(w, result._proof.vertices)
    r0 = r0_of(result.model)
    theorems = Theorems(w, checker, r0, None if w.brief else given)
    body, early = list(_completed(w, result, theorems)), result.name == "disease_free"
    about_r0 = list(threshold(w, r0, result.omitted)) if early or theorems.bounds else []
    model = [*model_section(w, result.omitted), *invasions.meaning([*check_verdicts(w, result), *body])]
    if w.brief:
        return [*model, *preliminaries(w, theorems, about_r0, body), *body] if body else []
    shared = preliminaries(w, theorems, [], body)
    shared[1:1] = [] if early else about_r0
    w.mark = "*" if result.name == "endemic" else "0"
    findings = _findings(w, result, checker, given)
    return [*check_verdicts(w, result), *model, *about_r0 * early, *findings, *shared, *body]


def compose(result: CheckResult, brief: bool = False) -> d.Document:
    """The note, or if `brief` only its theorems and their proofs, as a paper would have them."""
    w = Writer(result.model, coordinates(theorem for theorem, _ in certified(result)), brief)
    blocks = _blocks(w, result, Checker(structure_of(result.model).system))
    return finished(w, blocks, "Note on a Lyapunov function", bool(result._certificate), result._source)
