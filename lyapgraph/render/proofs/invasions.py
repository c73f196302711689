"""The invasion numbers, the table of equilibria, and why it is complete."""

import re
from collections.abc import Iterator, Sequence
from typing import assert_never

from lyapgraph.algebra.normal import text
from lyapgraph.algebra.poly import ZERO, Poly, symbol, total
from lyapgraph.certificate.faces import Complete, Exclusion, Existence, Impossible, Invaded, Number, Uninvaded
from lyapgraph.kernel.checker import Checker
from lyapgraph.kernel.faces import at_equilibrium, confined, invasion_matrix
from lyapgraph.kernel.scope import Scope
from lyapgraph.render.document.blocks import Block, Paragraph, texts, with_proof
from lyapgraph.render.formulas import shapes
from lyapgraph.render.formulas.expression import Expr, chain, name, raw, substituted
from lyapgraph.render.formulas.writer import R0, Writer, number
from lyapgraph.render.proofs.lemmas import UNINVADED
from lyapgraph.results.faces import InvasionNumber, is_reached

_TIE = "which holds only at exceptional values of the parameters."


def _symbol(label: str) -> str:
    return rf"\mathcal{{R}}_{{{re.sub('[^0-9]', '', label)}}}"


def equilibrium(w: Writer, zero: Sequence[str], article: str = "the") -> str:
    if not zero:
        return f"{article} positive equilibrium"
    article = "an" if article == "a" else article
    return f"{article} equilibrium where only {w.vanish(zero)}"


def _above(existence: Existence, numbers: Sequence[Number]) -> str:
    names = ",".join(_symbol(each.name) for each in numbers)
    relation = rf"$\max({names})>1$" if len(numbers) > 1 else f"${names}>1$"
    return relation if is_reached(existence, numbers[0].at) else f"{relation} (where defined)"


def invaded(w: Writer, existence: Existence) -> Iterator[str]:
    for numbers in existence.invasions:
        yield f"A{equilibrium(w, numbers[0].at, 'a')[1:]} can be invaded, since {_above(existence, numbers)}."


def thresholds(w: Writer, argument: Uninvaded) -> list[str]:
    existence = argument.existence
    above = [_above(existence, numbers) for numbers in existence.invasions] if existence else []
    return above + [f"${_symbol(each.name)}<1$" for each in argument.numbers or ()]


def _equation(w: Writer, p: Poly) -> Expr:
    left, right = sorted(shapes.sides(p), key=lambda side: not side)
    return chain(w.read(left), "=", w.read(right))


def excluded(w: Writer, closed: Scope, exclusion: Exclusion) -> Iterator[Block]:
    """Why no equilibrium with some zeros is uninvaded, but at a tie."""
    scope, lead = at_equilibrium(closed, exclusion.zero), f"At {equilibrium(w, exclusion.zero, 'a')},"
    match exclusion:
        case Impossible():
            value = scope.names.read(exclusion.vanishes).value
            verdict = "which is impossible." if closed.facts.nonzero(scope.resolve(value)) else _TIE
            yield from (f"{lead} the equations give", w.shown([_equation(w, value)], ","), verdict)
        case Invaded():
            weights = {state: scope.read(weight) for state, weight in exclusion.weights.items()}
            matrix = invasion_matrix(scope, exclusion.zero)
            rate = total(q * matrix[i].get(j, ZERO) * symbol(j) for i, q in weights.items() for j in weights)
            form = total(q * symbol(state) for state, q in weights.items())
            yield (
                f"{lead} the linearisation makes {w.math(form)} grow at the rate {w.math(text(rate))} or "
                "faster, so it can be invaded."
            )
        case _:
            assert_never(exclusion)


def meaning(blocks: Sequence[Block]) -> Iterator[Block]:
    """What it means to invade, if the blocks speak of that."""
    if any("invade" in each or "invasion" in each for each in texts(blocks)):
        yield Paragraph()
        yield (
            "At an equilibrium, the block of the Jacobian in the variables that vanish has no negative entry off its "
            "diagonal. We say that a group of these variables can invade the equilibrium if their block is unstable, "
            "that is, has an eigenvalue with a positive real part."
        )


def definitions(w: Writer, numbers: Sequence[InvasionNumber]) -> Iterator[Block]:
    """What each number means, and its formulas."""
    if not numbers:
        return
    yield (
        "The invasion number of a group of vanishing variables is above $1$ if their block is unstable, and below $1$ "
        "if it is stable. A hypothesis on it is meant to hold at every equilibrium with the same zeros, and a star in "
        "its formula marks a value there."
    )
    named = {each.name for each in numbers} | ({"R0"} if "R0" not in w.names else set())
    labels = {name(each): raw(_symbol(each)) for each in named}
    for each in numbers:
        value = "" if each.value is None or w.brief else f" At the given values it is about ${number(each.value, 4)}$."
        lead = f"For {w.listed(each.states)} at {equilibrium(w, each.at)} it is"
        if each.formulas:
            sides = [part for formula in each.formulas for part in ("=", substituted(w.read(formula), labels))]
            yield from (lead, w.display([chain(raw(_symbol(each.name)), *sides)]), value)
        else:
            yield f"{lead} called ${_symbol(each.name)}$."


def completeness(w: Writer, checker: Checker, complete: Complete, bounded: str) -> Iterator[Block]:
    closed = confined(checker.setting(complete.setting), tuple(complete.floors))
    excluded_faces = [block for exclusion in complete.excluded for block in excluded(w, closed, exclusion)]
    equations = ", or at which an exceptional equation in the proof below holds" * (_TIE in excluded_faces)
    statement = (
        f"At all parameter values, the hypotheses of one of the theorems above hold, apart from the values at which an "
        f"invasion number{f' or ${R0}$' * bool(checker.system.infected)} is $1${equations}."
    )
    proof: list[Block] = [
        f"By {bounded} and {UNINVADED}, some equilibrium cannot be invaded. A variable cannot vanish there if the "
        f"positive ones would then make its derivative positive.",
        *excluded_faces,
        "This leaves only the sets of zeros for which there is a theorem above, so take that theorem. Unless an "
        "invasion number is $1$, the block of its zeros is stable, which is all that the proof of convergence uses. So "
        "the equilibrium attracts every solution that starts with the same variables positive as it has. An "
        "equilibrium with more zeros can then be invaded from within that face, for otherwise its block there would "
        "be stable, and its stable manifold would hold some of those solutions. Hence the hypotheses of that theorem "
        "hold.",
    ]
    yield from with_proof("theorem", "complete", [statement], proof)
