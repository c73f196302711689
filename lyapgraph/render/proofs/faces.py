"""The theorem that an equilibrium which cannot be invaded attracts, with its proof."""

from collections.abc import Iterator, Sequence

from lyapgraph.algebra.normal import cancel
from lyapgraph.certificate.faces import Existence, Floor, Uninvaded
from lyapgraph.certificate.steps import Step
from lyapgraph.certificate.theorems import Function
from lyapgraph.kernel import faces
from lyapgraph.kernel.invasion import minor
from lyapgraph.kernel.positivity import spread
from lyapgraph.kernel.scope import Scope
from lyapgraph.kernel.steps import first_function
from lyapgraph.render.document.blocks import Block, Paragraph, series
from lyapgraph.render.formulas import shapes
from lyapgraph.render.formulas.expression import chain, prime, raw
from lyapgraph.render.formulas.writer import Writer
from lyapgraph.render.proofs import invasions
from lyapgraph.render.proofs.digraph import Vertices
from lyapgraph.render.proofs.invasions import equilibrium
from lyapgraph.render.proofs.lemmas import ENTIRE, SYSTEM, UNINVADED
from lyapgraph.render.proofs.model import ENDEMIC
from lyapgraph.render.proofs.propositions import Propositions


def _hypothesis(w: Writer, argument: Uninvaded) -> str:
    stable = f", and let the block of the Jacobian in {w.listed(argument.zero)} be stable there" * bool(argument.zero)
    return f"Let ${ENDEMIC}$ be {equilibrium(w, argument.zero, 'a')} in ${w.region}${stable}."


def statement(w: Writer, argument: Uninvaded, always: str = "") -> str:
    """`always` says for what else the conclusion holds."""
    attracts = f"stable and attracts every positive solution in ${w.region}${always}."
    thresholds = series(invasions.thresholds(w, argument))
    if argument.existence is None:
        if argument.numbers is None or not argument.zero:
            return f"{_hypothesis(w, argument)} Then ${ENDEMIC}$ is {attracts}"
        given = f", and let {thresholds} there" * bool(thresholds)
        return f"Let ${ENDEMIC}$ be {equilibrium(w, argument.zero, 'a')} in ${w.region}${given}. Then it is {attracts}"
    lead = f"If {thresholds}, then" if thresholds else "The system"
    kind = equilibrium(w, argument.zero, "exactly one").replace(
        "equilibrium", f"equilibrium ${ENDEMIC}$ in ${w.region}$", 1
    )
    return f"{lead} {SYSTEM} has {kind}. It is {attracts}"


def existence(w: Writer, zero: Sequence[str], data: Existence, closed: Scope) -> Iterator[Block]:
    face = f"the face on which {w.vanish(zero)}" if zero else f"${w.region}$"
    by = "the other variables cannot invade" if zero else "cannot be invaded"
    yield f"By {UNINVADED}, {face} holds an equilibrium ${ENDEMIC}$ that {by}."
    yield f"A variable cannot vanish at ${ENDEMIC}$ if the positive ones would then make its derivative positive."
    for exclusion in data.excluded:
        yield from invasions.excluded(w, closed, exclusion)
    yield from invasions.invaded(w, data)
    rest = "No other set of zeros is possible, so" if data.excluded or data.invasions else "So"
    yield f"{rest} ${ENDEMIC}$ is {equilibrium(w, zero, 'a')}."


def _minors(w: Writer, argument: Uninvaded, closed: Scope) -> Iterator[Block]:
    scope = faces.at_equilibrium(closed, argument.zero)
    matrix = faces.invasion_matrix(scope, argument.zero)
    values = [p for names in argument.minors if not closed.facts.positive(p := minor(matrix, names))]
    if values:
        w.premises += [(p, f"the stability of ${ENDEMIC}$ against {w.listed(argument.zero)}") for p in values]
        if len(argument.zero) == 1:
            yield (
                f"The block of the Jacobian in {w.listed(argument.zero)} is a number, and its stability at ${ENDEMIC}$ "
                f"means that"
            )
        else:
            yield (
                f"At ${ENDEMIC}$ the block of the Jacobian in {w.listed(argument.zero)} is stable and has no negative "
                "entry off its diagonal, so the principal minors of its negative are positive\u00a0@[berman]; in "
                "particular,"
            )
        yield w.shown(chain(w.read(p), ">", raw("0")) for p in sorted(values, key=len)[:8])


def _floors(w: Writer, floors: Sequence[Floor], closed: Scope) -> Iterator[Block]:
    for floor in floors:
        total, rate = w.read(floor.total), closed.rate(closed.read(floor.total))
        yield from ("We have", w.shown([chain(prime(total), "=", shapes.signed(w, cancel(rate)))], ","))
        yield (
            f"which is not negative while {w.math(chain(total, '<=', w.read(floor.level)))}. So this total stays away "
            "from zero along a positive solution."
        )


def _persistence(w: Writer, exposed: Sequence[str], barriers: Sequence[str], late: bool) -> Iterator[Block]:
    yield Paragraph("Persistence.")
    yield f"It remains to see that a solution in ${w.region}_+$ keeps {w.listed(exposed)} away from zero."
    if late:
        yield (
            "It approaches the relations that we derived first, and does so exponentially, as they come from linear "
            f"comparisons. The inequality ${w.D}'\\le 0$ used only the reduced equations and strict "
            "inequalities, which "
            f"the solution meets in the end. With {SYSTEM} in place of those equations, ${w.D}'$ changes by a "
            "function that vanishes where the relations hold, and that is Lipschitz up to the boundary of the orthant. "
            f"So ${w.D}'$ is at most an exponentially small term, and ${w.D}$ is bounded along the solution."
        )
    else:
        yield (
            f"The inequality ${w.D}'\\le 0$ holds throughout ${w.region}_+$, so ${w.D}$ is bounded along the solution."
        )
    one, others = len(barriers) == 1, [x for x in exposed if x not in barriers]
    yield f"Since ${w.D}$ tends to infinity as {series(w.items(barriers), 'or')} tends to zero,"
    yield f"{'this variable stays' if one else 'these variables stay'} away from zero."
    if others:
        yield (
            f"That gives {w.listed(others)} a positive inflow, which does the same for "
            f"{'it' if len(others) == 1 else 'them'}."
        )


def theorem(report: Propositions, argument: Uninvaded, steps: Sequence[Step]) -> Iterator[Block]:
    w, closed = report.w, faces.confined(report.setting, tuple(argument.floors))
    yield statement(w, argument)
    yield f"Solutions are ultimately bounded by {report.bounded(floors=argument.floors)}."
    yield from _floors(w, argument.floors, closed)
    if argument.existence:
        yield from (Paragraph("Existence."), *existence(w, argument.zero, argument.existence, closed))
    # This many steps are taken before the states are known to stay positive.
    first = first_function(steps)
    first *= faces.approaches(steps[:first])
    inner = f"{w.region}_+"
    yield from (Paragraph("Convergence."), f"A star marks a value at ${ENDEMIC}$.")
    yield from _minors(w, argument, closed)
    others = f" other than {w.listed(argument.zero)}" * bool(argument.zero)
    yield (
        f"We apply {ENTIRE} in the part ${inner}$ of ${w.region}$ where every variable{others} is positive, and leave "
        f"to the end the proof that each solution in ${inner}$ stays in a compact subset of it."
    )
    narration = report.narration(faces.uninvaded(report.setting, argument))
    yield from [f"Consider first any entire solution in ${w.region}$."] if first else []
    yield from narration.tell(steps[:first])
    scope = narration.scope = spread(narration.scope)
    exposed = faces.exposed(scope)
    scope.facts = scope.facts.with_signs(positive=exposed)
    yield (
        f"Now let it stay in a compact subset of ${inner}$."
        if first
        else "Consider an entire solution that stays in such a subset."
    )
    yield from narration.tell(steps[first:])
    yield narration.others()
    yield f"Thus the solution is ${ENDEMIC}$, and ${inner}$ holds no other equilibrium."
    if exposed:
        yield from _persistence(w, exposed, narration.functions[0].barriers(exposed), bool(first))
    if len(exposed) + len(argument.zero) < len(closed.field):
        yield (
            f"{'Every other' if exposed else 'Finally, every'} variable that is positive at ${ENDEMIC}$ has a "
            f"derivative above a positive constant whenever it is small, so it stays away from zero."
        )


def function(report: Propositions, checked: Function, argument: Uninvaded, given: Vertices | None) -> Iterator[Block]:
    """Somebody's function, which decreases around the equilibrium."""
    w, scope = report.w, faces.present(report.setting, argument)
    minors = list(_minors(w, argument, faces.confined(report.setting, tuple(argument.floors))))
    yield from report.decreases(_hypothesis(w, argument), minors, scope, checked.steps, given)
