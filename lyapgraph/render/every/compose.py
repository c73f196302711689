"""The whole report on theorems for every size."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import assert_never

from lyapgraph.certificate.generic import Decreases, DiesOut, Frame, Persists
from lyapgraph.kernel.generic.theorems import AcceptedForAll
from lyapgraph.language.syntax import Irreducible
from lyapgraph.render.document import blocks as d
from lyapgraph.render.document.blocks import Block, Heading, Paragraph, literal, series
from lyapgraph.render.every import theorems
from lyapgraph.render.every.notation import FamilyWriter, split
from lyapgraph.render.formulas.expression import name
from lyapgraph.render.formulas.writer import R0, number
from lyapgraph.render.proofs import lemmas, model
from lyapgraph.render.proofs.model import FREE, ONE_SIZE, POSITIVE, F, J, V, X
from lyapgraph.render.report import summary
from lyapgraph.render.report.assembly import finished
from lyapgraph.reproduction.next_generation import NextGeneration
from lyapgraph.results.every import statement as in_words
from lyapgraph.results.proof import ProofResult
from lyapgraph.search.generic import formulas


def _model(w: FamilyWriter, frame: Frame) -> Iterator[Block]:
    family = w.family
    yield from [] if w.brief else [Heading("The model")]
    yield from (f"For any {w.sizes}, consider the system", *model.system(w))
    if w.usual:
        yield model.usual_range(w)
    weak = series([w.as_written(name(x)) for x in (*family.nonnegative, *family.irreducible)])
    assumed = [x for x in w.model.constraints["assume"] if not isinstance(x, Irreducible)]
    yield model.parameters(w, weak and f"the values of {weak}", assumed)
    for matrix in family.irreducible:
        yield (
            f"The matrix {w.as_written(name(matrix))} is irreducible: its positive entries lead from every index to "
            "every index, that one included."
        )
    for function in (w.tex(name(x)) for x in family.functions):
        yield (
            f"Each function ${function}$ is continuously differentiable and strictly increasing, with "
            f"${function}(0)=0$, and ${function}(z)/z$ does not increase."
        )
    if frame.omitted:
        yield f"Nothing depends on {w.members(frame.omitted)}, which we leave out of the state and of every claim."
    yield rf"The feasible region, in which the state $\mathbf{{u}}$ lies, is the nonnegative orthant ${w.region}$."
    yield from (POSITIVE, *model.given_values(w))


def _threshold(w: FamilyWriter, frame: Frame, r0: NextGeneration | None) -> Iterator[Block]:
    yield Paragraph()
    yield f"Let ${X}$ be the vector of the infected variables {w.members(w.family.infected)}."
    yield f"At the disease-free equilibrium ${FREE}$ the variables {w.members(frame.zero)} vanish"
    if values := formulas.disease_free_values(w.roles):
        rows = [(split(x)[0], w.read(f"star({split(x)[1]})"), w.read(value)) for x, value in values.items()]
        yield from ("and", w.under_ranges(rows, compact=True))
    else:
        yield "and the others solve their own equations."
    yield (
        f"There the equations for ${X}$ have the linear part ${J}{X}$. With ${J}={F}-{V}$ split into new "
        rf"infections and transitions, the basic reproduction number ${R0}$ is the spectral radius of "
        f"${F}{V}^{{-1}}$. Its value depends on that split, but its side of $1$ does not: the largest "
        f"real part of an eigenvalue of ${J}$ has the sign of ${R0}-1$\u00a0@[watmough]."
    )
    if quantity := formulas.type_reproduction_number(w.roles):
        yield f"Every cycle of ${J}$ passes through one variable, and so ${R0}$ lies on the same side of $1$ as"
        yield w.display([w.read(quantity)], as_written=True)
    if r0 and r0.value is not None and not w.brief:
        given = series([w.as_written(f"{size} = {value}") for size, value in w.model.sizes.items()])
        yield rf"With {given} and the given values, ${R0}\approx {number(r0.value, 4)}$; no proof uses them."


def widened(document: d.Document, generic: Sequence[AcceptedForAll]) -> d.Document:
    """The report at the given size, with a word on what the certificate shows for every size."""
    shown = [literal(f"{in_words(accepted)}.") for accepted in generic]
    blocks = [block for block in document.blocks if block != ONE_SIZE]
    lead = "This text is written out for the given size. The certificate also shows, with generic indices, that"
    return replace(document, blocks=[*blocks, Paragraph("Other sizes."), lead, " And ".join(shown)])


def compose(result: ProofResult, brief: bool = False) -> d.Document:
    """The report on a model whose two claims both hold for every size."""
    assert result.disease_free._generic
    family, first = result.disease_free._generic
    assert isinstance(first, DiesOut)
    w = FamilyWriter(result.model, family, brief)
    setting = list(_model(w, first.frame))
    with w.marking("0"):
        setting += _threshold(w, first.frame, result.r0)
    if brief:
        blocks = [*setting, *lemmas.entire(w)]
    else:
        blocks = [*summary.overview(w, result), *setting, Heading("Preliminaries"), *lemmas.entire(w)]
        blocks += [*lemmas.comparison(w, systems=True), *lemmas.graph(w)]
    blocks += [*lemmas.volterra(w), *theorems.bounds(w, first.frame)]
    for claim in (result.disease_free, result.endemic):
        assert claim._generic
        match theorem := claim._generic.theorem:
            case DiesOut():
                blocks += theorems.disease_free(w, theorem, summary.key_of(result, claim))
            case Persists():
                blocks += theorems.endemic(w, theorem, summary.key_of(result, claim), first.strictly is None)
            case Decreases():
                raise AssertionError("only `check` shows this, and its note is written for the given size")
            case _:
                assert_never(theorem)
    return finished(w, blocks, "Global stability of a family of models", True)
