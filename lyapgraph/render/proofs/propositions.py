"""The propositions that several theorems share: bounded solutions, and what happens without infection."""

from collections.abc import Iterator, Sequence
from typing import assert_never

from lyapgraph.algebra.functions import gradient
from lyapgraph.algebra.normal import cancel
from lyapgraph.algebra.poly import ZERO
from lyapgraph.certificate.faces import Floor
from lyapgraph.certificate.model import Bound, Ceiling, Majorant
from lyapgraph.certificate.steps import Step
from lyapgraph.kernel import flow
from lyapgraph.kernel.faces import populated
from lyapgraph.kernel.scope import Scope
from lyapgraph.kernel.steps import LIMITS, run
from lyapgraph.kernel.system import Rejected
from lyapgraph.render.document.blocks import Block, series
from lyapgraph.render.formulas import shapes
from lyapgraph.render.formulas.expression import Expr, chain, name, prime, raw
from lyapgraph.render.formulas.writer import Writer
from lyapgraph.render.proofs.model import FREE, X, divisors
from lyapgraph.render.proofs.signs import Signs
from lyapgraph.render.proofs.statements import IN_TURN, Statements
from lyapgraph.render.proofs.steps import equation_of


def _is_self_contained(scope: Scope, bound: Bound) -> bool:
    """Whether a total is bounded without the help of the others."""
    inside = scope.read(bound.total).symbols
    return isinstance(bound, Ceiling) or scope.read(bound.majorant).symbols & scope.facts.moving <= inside


def toward_ceiling(w: Writer, scope: Scope, bound: Ceiling) -> list[Expr | str]:
    """The end of the inequality for a total that falls wherever it is above its ceiling."""
    decline = scope.read(bound.rate) * (scope.read(bound.ceiling) - scope.read(bound.total))
    above = chain(w.read(bound.total), ">=", w.read(bound.ceiling))
    return ["<=", shapes.by_state(w, decline, scope.free), r",\quad\text{if }", above]


class Propositions(Statements):
    """Those on bounded solutions are kept apart, in `bounds`."""

    def __init__(self, w: Writer) -> None:
        super().__init__(w)
        self.bounds: list[Block] = []

    def always_bounded(self) -> str:
        """A reference to the proposition that bounds the solutions without any condition, if it has been written."""
        return self._references.get(("", "bounded"), "")

    def bounded(self, smooth: bool = True, floors: Sequence[Floor] = ()) -> str:
        return self._proposition("bounded", self.confinement(smooth, floors), self.bounds)

    def confinement(self, smooth: bool = True, floors: Sequence[Floor] = ()) -> Iterator[Block]:
        try:
            w, scope = self.w, self.setting.closed if smooth else flow.close(self.setting.open, smooth=False)
        except Rejected:  # a rate is divided by a total that only its floor keeps positive
            w, scope = self.w, populated(self.setting.open, floors)
        yield f"The region ${w.region}$ is positively invariant, and the solutions in it are ultimately bounded."
        signs, extinct = Signs(w), divisors(self.setting.open)
        inflows = {x: cancel(flow.on_face(scope, x)[1]) for x in scope.field if x in scope.facts.weak}
        unclear = {x: p for x, p in inflows.items() if any(value < 0 for value in p.terms.values())}
        yield "No variable has a negative derivative where it vanishes" + ("; in particular," if unclear else ".")
        if unclear:
            shown = {x: shapes.nonnegative(w, p, scope.system.infected) for x, p in unclear.items()}
            yield w.display(
                chain(chain(name(x), "=", raw("0")), r"\Longrightarrow", prime(name(x)), "=", p, ">=", raw("0"))
                for x, p in shown.items()
            )
            yield from (
                block for x, p in unclear.items() for block in signs.explained(scope, [p], flow.on_face(scope, x)[0])
            )
        if scope.system.region:
            lines, why = self._faces(scope, signs)
            yield from (f"On the other faces of ${w.region}$,", w.display(lines), *why)
        yield f"Hence ${w.region}$ is positively invariant\u00a0@[nagumo]."
        if extinct and not floors:
            yield (
                f"Where {series(w.items(extinct), 'or')} is small, the classes that it counts increase in total, so "
                "solutions stay away from the states at which the equations are undefined."
            )
        if rough := [x for x in scope.field if x not in scope.facts.weak and x not in extinct]:
            yield (
                f"A power of {w.listed(rough)} is smooth only where its base is positive. Where that base is zero its "
                "derivative is positive, so solutions leave those states at once and entire ones avoid them."
            )
        bounds = self.setting.data.bounds or ()
        if held := flow.bounded_by_region(scope):
            what = w.listed(x for x in scope.field if x in held) if bounds else "every variable"
            yield f"By its definition, {what} {'is' if len(held) == 1 or not bounds else 'are'} bounded in it."
        if not bounds:
            return
        lines = [self._bound(scope, bound) for bound in bounds]
        yield from ("Moreover,", w.display(lines))
        yield from (block for bound in bounds for block in self._decline(scope, bound, signs))
        if len(lines) == 1:
            yield "The right side is below a negative constant when the total on the left is large, so that total"
            yield "is ultimately bounded."
        elif all(_is_self_contained(scope, bound) for bound in bounds):
            yield (
                "Each right side is below a negative constant when its total is large, so the totals are ultimately "
                "bounded."
            )
        else:
            yield IN_TURN

    def _decline(self, scope: Scope, bound: Bound, signs: Signs) -> list[Block]:
        """The reasons for the signs in the argument for a bound."""
        form = scope.read(bound.total)
        weights = list(gradient(form, scope.free).values())
        match bound:
            case Ceiling():
                rate, excess = scope.read(bound.rate), form - scope.read(bound.ceiling)
                return signs.explained(scope, [*weights, rate, -scope.rate(form) - rate * excess], stated=excess)
            case Majorant():
                majorant = scope.read(bound.majorant)
                terms = majorant.collected(scope.free).items()
                losses = [-p for m, p in terms if len(m) == 1 and m[0][0] in form.symbols]
                return signs.explained(scope, [*weights, majorant - scope.rate(form), *losses])
        assert_never(bound)

    def _faces(self, scope: Scope, signs: Signs) -> tuple[list[Expr], list[Block]]:
        w, system, lines, why = self.w, scope.system, list[Expr](), list[Block]()
        for source, (value, relation) in zip(system.data.region, system.region, strict=True):
            face, rate = scope.copy(), scope.rate(value)
            for state in [x for x in scope.free if x in value.symbols and scope.facts.nonzero(value.by_power(x)[1])]:
                (face := scope.copy()).solve(value, state)
                if face.facts.nonnegative(rate := face.resolve(scope.rate(value))):
                    break
            left, _, right = w.read(source).args
            shown = shapes.nonnegative(w, rate, system.infected)
            sign = (">=", raw("0")) if rate and relation != "==" else ()
            slope = prime(w.read(str(value)))
            lines.append(chain(chain(left, "=", right), r"\Longrightarrow", slope, "=", shown, *sign))
            why += signs.explained(face, [rate])
        return lines, why

    def _bound(self, scope: Scope, bound: Bound) -> Expr:
        w, form, total = self.w, scope.read(bound.total), self.w.read(bound.total)
        rate = scope.rate(form)
        self._told.setdefault(equation_of(scope, form), self.place)
        exact = (prime(total), "=", shapes.by_state(w, rate, scope.free))
        match bound:
            case Ceiling():
                return chain(*exact, *toward_ceiling(w, scope, bound))
            case Majorant():
                majorant = scope.read(bound.majorant)
                above = ("<=", shapes.by_state(w, majorant, scope.free)) if cancel(majorant - rate) else ()
                return chain(*exact, *above)
        assert_never(bound)

    def recovery(self, cleared: Sequence[str], steps: Sequence[Step]) -> str:
        """Why the disease-free equilibrium is all that is left without the states `cleared`."""
        left = self.unsettled(cleared, steps)
        if not steps and not left:
            return ""
        about = frozenset(cleared), tuple(left)
        return self._proposition(about, self._recovery(cleared, left, steps), self.propositions)

    def _face(self, cleared: Sequence[str]) -> Scope:
        face = self.setting.disease_free.copy()
        face.pin(dict.fromkeys(cleared, ZERO))
        return face

    def _recovery(self, cleared: Sequence[str], left: Sequence[str], steps: Sequence[Step]) -> Iterator[Block]:
        w, infected = self.w, self.setting.system.infected
        whole = set(cleared) == set(infected) and len(infected) > 1
        where = f"${X}=0$" if whole else w.listed(f"{x} = 0" for x in cleared)
        claim = f"The only entire solution in ${w.region}$ with {where} for all $t$ is ${FREE}$."
        if left:
            claim = f"An entire solution in ${w.region}$ with {where} for all $t$ agrees with ${FREE}$ in every "
            claim += f"variable other than {w.listed(left)}."
        yield claim
        yield "Consider such a solution." if steps else "These are all the variables in question."
        yield from self.narration(self._face(cleared)).tell(steps)

    def unsettled(self, cleared: Sequence[str], steps: Sequence[Step]) -> list[str]:
        """The states that may stay away from the disease-free equilibrium while those `cleared` are zero."""
        face = run(self._face(cleared), steps, LIMITS)
        return [state for state in self.setting.open.field if not face.at_equilibrium(state)]
