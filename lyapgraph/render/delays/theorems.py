"""Each theorem about a model with delays, with its proof."""

from collections.abc import Iterator, Sequence
from typing import assert_never

from lyapgraph.algebra.normal import cancel
from lyapgraph.algebra.poly import Poly
from lyapgraph.certificate.delays import Lift
from lyapgraph.certificate.faces import Floor, Uninvaded
from lyapgraph.certificate.model import Bound, Ceiling, Majorant
from lyapgraph.certificate.steps import Memory
from lyapgraph.certificate.theorems import Comparison, Decline, Function, Persistence, Spillover, Sublinear, Theorem
from lyapgraph.certificate.values import AtValues
from lyapgraph.kernel import threshold
from lyapgraph.kernel.delays import flow
from lyapgraph.kernel.delays.scope import PastScope
from lyapgraph.kernel.delays.setting import DelaySetting, linear_parts, remainders, without
from lyapgraph.kernel.delays.steps import memory
from lyapgraph.kernel.delays.theorems import DelayChecker, uninvaded
from lyapgraph.kernel.faces import confined
from lyapgraph.kernel.flow import bounded_by_region
from lyapgraph.kernel.scope import Scope
from lyapgraph.render.delays.notation import MEMORY, PastNarration, PastWriter
from lyapgraph.render.document.blocks import Block, Paragraph
from lyapgraph.render.formulas import shapes
from lyapgraph.render.formulas.expression import Expr, add, chain, label, minus, name, prime, raw
from lyapgraph.render.formulas.writer import R0
from lyapgraph.render.proofs.faces import existence, statement
from lyapgraph.render.proofs.lemmas import ENTIRE, SYSTEM
from lyapgraph.render.proofs.model import ENDEMIC, FREE, ROW, J
from lyapgraph.render.proofs.propositions import toward_ceiling
from lyapgraph.render.proofs.signs import Signs
from lyapgraph.render.proofs.statements import IN_TURN, Statements, hypothesis_of, on_domain
from lyapgraph.results import faces


class DelayTheorems(Statements):
    """`delayed` is the setting of the current proof, and `setting` the same for the equations without delays."""

    FUNCTION, STATE = "functional", "history of positive states"
    w: PastWriter
    delayed: DelaySetting

    def __init__(self, w: PastWriter) -> None:
        super().__init__(w)
        self.checker = DelayChecker(w.delays.data)

    def write(self, theorem: Theorem | Function, key: str) -> list[Block]:
        """The theorem under the label `key`, and its proof."""
        self.delayed = self.checker.setting(theorem.setting)
        blocks = self._function(theorem) if isinstance(theorem, Function) else self._lifted(theorem)
        return self._theorem(self.delayed.undelayed, theorem, key, blocks, "the equilibrium")

    def _lifted(self, theorem: Theorem) -> Iterator[Block]:
        assert theorem.lift is not None
        match argument := theorem.argument:
            case Comparison() | Decline():
                return self._disease_free(argument, theorem.lift)
            case Persistence():
                return self._endemic(argument, theorem.lift)
            case Uninvaded():
                return self._face(argument, theorem.lift)
            case Sublinear() | Spillover() | AtValues():
                raise AssertionError("the checker rejects this argument with delays")
        assert_never(argument)

    def narration(self, scope: Scope) -> PastNarration:
        return PastNarration(self.w, scope, self._told, self.place)

    def _shared(self, about: object, blocks: Iterator[Block]) -> str:
        """A proposition is shared only by theorems that have the same conditions and prove it in the same way."""
        return self._proposition(repr([self.assuming(), about]), blocks, self.propositions)

    def _bounded(self, lift: Lift, floors: Sequence[Floor] = ()) -> str:
        return self._shared([list(lift.bounds), list(floors)], self._confinement(lift.bounds, floors))

    def _confinement(self, bounds: Sequence[Bound | Memory], floors: Sequence[Floor]) -> Iterator[Block]:
        w, scope = self.w, flow.close(self.delayed.open, floors)
        present = f" on which {w.listed(f'{floor.total} > 0' for floor in floors)}" * bool(floors)
        yield (
            f"A solution whose history lies in ${w.region}$ stays there, and each one{present} enters and stays in a "
            f"compact subset of ${w.region}${' on which that still holds' * bool(floors)}."
        )
        strict = [fact.value for fact in scope.facts.on_states if fact.level > 1 and scope.is_present(fact.value)]
        if emptied := [p for p in strict if all(p != scope.read(floor.total) for floor in floors)]:
            yield (
                f"The equations divide by {w.listed(map(w.read, emptied))}, so we leave the states where this "
                f"vanishes out of ${w.region}$. Its derivative is positive there, whatever the past, so "
                "solutions keep away."
            )
        for floor in floors:
            yield f"While {w.math(f'{floor.total} <= {floor.level}')}, its left side does not decrease."
        others = f", and on the other faces of ${w.region}$ the field does not point outward" * bool(
            scope.system.region
        )
        yield (
            f"Whatever the past values in ${w.region}$ are, a variable that is zero has a derivative that is not "
            f"negative{others}. So ${w.region}$ is invariant\u00a0@[seifert]."
        )
        if held := bounded_by_region(scope):
            yield f"Its definition bounds {w.listed(x for x in scope.states if x in held)}."
        lines, moved, pasts, twice = [], False, False, False
        for bound in bounds:
            if isinstance(bound, Memory):
                yield from self.narration(scope).integrals([bound])
                memory(scope, bound)
                continue
            line, extra = self._bound(scope, bound, held)
            lines.append(line)
            shifted = scope.read(bound.total).symbols.intersection(scope.pasts)
            moved, pasts = moved or extra, pasts or bool(shifted)
            twice |= any(not scope.is_present(scope.field[scope.delays.present[x]]) for x in shifted)
            flow.check_bound(scope, bound, held)
        if lines:
            yield from (
                "Adding equations"
                + ", some of them at an earlier time," * pasts
                + " gives"
                + ", once $t$ exceeds the delays," * pasts,
                w.display(lines),
            )
            if twice:
                yield "Terms that this would delay twice are bounded by then, and are not written."
            if pasts and any(delay.weight and delay.weight.high is None for delay in scope.delays.delays.values()):
                yield "Ages above $t$ belong to the history, and add only terms that tend to zero."
            if moved:
                yield (
                    f"By {MEMORY}, what is added to a derivative on the left is that of an integral over the past. "
                    "With a small exponential weight, that integral decays too, and it can join the total."
                )
            yield IN_TURN

    def _bound(self, scope: PastScope, bound: Bound, bounded: set[str]) -> tuple[Expr, bool]:
        """The inequality, and whether a delayed gain is brought to the present in it."""
        w, form, total = self.w, scope.read(bound.total), self.w.read(bound.total)
        scope = flow.with_past_rates(scope, bounded)
        match bound:
            case Ceiling():
                return chain(prime(total), *toward_ceiling(w, scope, bound)), False
            case Majorant():
                rate, majorant = scope.rate(form), scope.read(bound.majorant)
                added = cancel(flow.with_gains_now(scope, sorted(form.symbols - bounded)).rate(form) - rate)
                left = add([prime(total), shapes.by_state(w, added, scope.free)]) if added else prime(total)
                above = ("<=", shapes.by_state(w, majorant, scope.free)) if cancel(majorant - rate - added) else ()
                return chain(left, "=", shapes.by_state(w, rate + added, scope.free), *above), bool(added)
        assert_never(bound)

    def _recovery(self, core: Sequence[str], lift: Lift) -> str:
        def blocks() -> Iterator[Block]:
            where = self.w.listed(f"{x} = 0" for x in core)
            yield f"The only entire solution in ${self.w.region}$ with {where} for all $t$ is ${FREE}$."
            yield "Consider such a solution." if lift.recovery else "These are all the variables."
            yield from self.narration(without(self.delayed.disease_free(lift.bounds), core)).tell(lift.recovery)

        return self._shared([sorted(core), list(lift.recovery)], blocks())

    def _linear(self, scope: PastScope, linear: dict[str, Poly]) -> Iterator[Block]:
        w, rest = self.w, remainders(scope, linear)
        lines = []
        for x, terms in linear.items():
            gap = [minus(label(w.f, x))] * bool(cancel(rest[x]))
            lines.append(chain(prime(name(x)), "=", add([shapes.by_state(w, terms, scope.free), *gap])))
        shown = {x: shapes.nonnegative(w, p, scope.system.infected) for x, p in rest.items() if cancel(p)}
        yield from (f"Split off the linear part at ${FREE}$:", w.display(lines, "," if shown else "."))
        if shown:
            yield from ("where", w.display(chain(label(w.f, x), "=", p, ">=", raw("0")) for x, p in shown.items()))
            yield from Signs(w).explained(scope, rest.values())

    def _disease_free(self, argument: Comparison | Decline, lift: Lift) -> Iterator[Block]:
        w, core, start = self.w, argument.core, self.delayed.disease_free(lift.bounds)
        at_threshold = isinstance(argument, Comparison) and argument.at_threshold is not None
        sign = r"\le " if at_threshold else "<"
        yield (
            f"If ${R0}{sign}1$, then for all delays the disease-free equilibrium ${FREE}$ is stable and attracts every "
            f"solution of {SYSTEM} in ${w.region}$."
        )
        bounded, recovery = self._bounded(lift), self._recovery(core, lift)
        x, block, introduction = self.part(core)
        yield introduction
        yield f"By {bounded} and {ENTIRE} it is enough to show that ${FREE}$ is the only entire solution in "
        yield f"${w.region}$, and so, by {recovery}, that ${x}=0$ along every entire solution. Consider one."
        if isinstance(argument, Decline):
            yield f"Since ${R0}<1$, the principal minors of $-{J}$ are positive\u00a0@[berman]."
            scope = threshold.assume_minors(self.setting.disease_free, self.setting.jacobian, argument.minors, ">")
            yield from self.narration(start.around(scope)).tell(lift.steps)
            yield f"Thus ${x}=0$."
            return
        linear, narration = linear_parts(start, core), self.narration(start)
        yield from narration.tell(lift.steps)
        yield from self._linear(narration.scope, linear)
        yield (
            f"Without its delays the linear part is ${block}{x}$, and its delayed terms are gains. For a vector "
            rf"$\mathbf{{q}}>0$, let ${w.Q}$ be ${ROW}{x}$ plus the integrals {MEMORY} that bring these gains to the "
            rf"present. Then ${w.Q}'={ROW}{block}{x}-{ROW}\mathbf{{{w.f}}}$, where $\mathbf{{{w.f}}}\ge 0$ is the "
            "vector of the terms that we split off."
        )
        yield Paragraph(f"The case ${R0}<1$." * at_threshold)
        yield (
            f"The matrix ${block}$ is stable and has no negative entry off its diagonal, so we can choose "
            rf"$\mathbf{{q}}>0$ with ${ROW}{block}<0$"
            f"\u00a0@[berman]. By {ENTIRE} we may suppose that ${w.Q}$ is constant, and then ${x}=0$."
        )
        if at_threshold:
            yield Paragraph(f"The case ${R0}=1$.")
            yield (
                rf"As ${block}$ is irreducible, there is $\mathbf{{q}}>0$ with ${ROW}{block}\le 0$. Again we may "
                rf"suppose that ${w.Q}$ is constant, so that $\mathbf{{{w.f}}}=0$. A variable that is zero at some "
                "time has been zero at all earlier times, and so have those that feed it. A history with "
                f"${x}=0$ keeps ${x}=0$. So unless "
                f"${x}=0$ for all $t$, all of ${x}$ is always positive, as is each variable with a positive inflow."
            )
            narration = self.narration(start.with_infection(core))
            yield from narration.tell(lift.at_threshold or ())
            rest = remainders(narration.scope, linear)
            state = next(state for state, value in rest.items() if narration.scope.facts.positive(value))
            yield f"Hence {w.math(chain(label(w.f, state), '>', raw('0')))}, a contradiction."

    def _endemic(self, argument: Persistence, lift: Lift) -> Iterator[Block]:
        w, (x, block, introduction) = self.w, self.part(argument.core)
        yield (
            f"If ${R0}>1$, the system {SYSTEM} has exactly one positive equilibrium ${ENDEMIC}$ in ${w.region}$. For "
            f"all delays it is stable, and attracts every positive solution in ${w.region}$."
        )
        yield from (Paragraph("Persistence."), introduction)
        yield (
            f"Solutions are ultimately bounded by {self._bounded(lift)}. By {self._recovery(argument.core, lift)} and "
            f"{ENTIRE}, ${FREE}$ is globally asymptotically stable among the solutions along which ${x}=0$. The matrix "
            f"${block}$ is unstable and irreducible. In the linear part of the equations for ${x}$ all delayed terms "
            "are gains, so that part is unstable with its delays too\u00a0@[smith], and no solution with "
            f"${x}>0$ tends to ${FREE}$. So ${FREE}$ is isolated, and lies on no cycle among the solutions with "
            f"${x}=0$. These are the hypotheses of the acyclicity theorem\u00a0@[waltman], by which ${x}$ persists "
            f"uniformly."
        )
        if lift.inside:
            yield "Consider any entire solution."
            yield from self.narration(self.delayed.confined(lift.bounds)).tell(lift.inside)
        if len(self.delayed.open.states) > len(argument.core):
            yield f"While ${x}$ is positive, every other variable has a positive inflow, so it persists too."
        yield (
            "All this also holds for the equations without delays, which therefore have a positive equilibrium "
            f"${ENDEMIC}$\u00a0@[zhao]. By {ENTIRE} it remains to show that ${ENDEMIC}$ is the only entire solution "
            "that stays away from the boundary of the orthant."
        )
        yield from (Paragraph(), f"Consider such a solution. A star marks a value at ${ENDEMIC}$.")
        yield from self.narration(self.delayed.endemic).tell(lift.steps)
        yield f"Thus the solution is ${ENDEMIC}$. Any other such equilibrium would be an entire solution."

    def _face(self, argument: Uninvaded, lift: Lift) -> Iterator[Block]:
        w, zero = self.w, argument.zero
        yield statement(w, argument, ", whatever the delays")
        scope, exposed = uninvaded(self.delayed, argument, lift)
        if argument.existence:
            yield from (
                Paragraph("Existence."),
                "The equilibria are those of the equations without delays, whose solutions are ultimately bounded too, "
                "by the same kind of totals.",
            )
            closed = confined(self.setting, tuple(argument.floors))
            yield from (*existence(w, zero, argument.existence, closed), Paragraph("Convergence."))
        yield f"A star marks a value at ${ENDEMIC}$."
        if len(zero) == 1 and argument.minors:
            yield f"By hypothesis, {w.listed(zero)} declines near ${ENDEMIC}$ in the equations without delays."
        elif zero and argument.minors:
            yield (
                f"Without the delays, the block of the Jacobian in {w.listed(zero)} is stable at ${ENDEMIC}$, so the "
                "principal minors of its negative are positive\u00a0@[berman]."
            )
        yield f"Solutions are ultimately bounded by {self._bounded(lift, argument.floors)}."
        if exposed:
            yield (
                f"The functional below does not increase along a positive solution once its whole history is positive, "
                f"as it is after the longest delay. It grows without bound as a variable with a logarithm in it tends "
                f"to zero, and the other variables that are positive at ${ENDEMIC}$ then have a positive inflow. So "
                f"all of these stay away from zero."
            )
        yield f"By {ENTIRE} it is enough to consider an entire solution{' on which they do' * bool(exposed)}."
        scope.facts = scope.facts.with_signs(positive=[*exposed, *scope.delays.copies(exposed)])
        yield from self.narration(scope).tell(lift.steps)
        yield f"Thus the solution is ${ENDEMIC}$, and there is no other such equilibrium."

    def _function(self, function: Function) -> Iterator[Block]:
        w, hypothesis, preface = self.w, hypothesis_of(function), list[Block]()
        if zero := function.face and function.face.zero:
            hypothesis = f"Suppose that {w.message(faces.hypothesis(zero))} Call it ${ENDEMIC}$."
            preface.append(
                f"The block of the Jacobian in {w.listed(zero)} is stable without the delays, so the principal"
            )
            preface.append("minors of its negative are positive\u00a0@[berman].")
        elif function.equilibrium != "endemic":
            preface.append(f"Since ${R0}\\le 1$, the principal minors of $-{J}$ are not negative\u00a0@[berman].")
        preface += on_domain(function.steps)
        yield from self.decreases(hypothesis, preface, self.delayed.function_scope(function), function.steps, None)
