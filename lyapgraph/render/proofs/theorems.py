"""Each theorem of a certificate with its proof."""

from collections.abc import Iterable, Iterator, Sequence
from typing import assert_never

from lyapgraph.algebra.functions import substitute
from lyapgraph.algebra.linear import determinant
from lyapgraph.algebra.poly import ZERO
from lyapgraph.certificate.faces import Uninvaded
from lyapgraph.certificate.steps import Coordinate, Step
from lyapgraph.certificate.theorems import Comparison, Decline, Function, Persistence, Spillover, Sublinear, Theorem
from lyapgraph.certificate.values import AtValues
from lyapgraph.kernel import threshold
from lyapgraph.kernel.checker import Checker
from lyapgraph.render.document.blocks import Block, Paragraph
from lyapgraph.render.formulas import shapes
from lyapgraph.render.formulas.expression import chain, name, prime, raw
from lyapgraph.render.formulas.writer import R0, Writer
from lyapgraph.render.proofs import extinction, faces, invasions, values
from lyapgraph.render.proofs.digraph import Vertices
from lyapgraph.render.proofs.lemmas import SYSTEM
from lyapgraph.render.proofs.model import ENDEMIC, FREE, ROW, J, X
from lyapgraph.render.proofs.propositions import Propositions
from lyapgraph.render.proofs.statements import hypothesis_of, on_domain
from lyapgraph.reproduction.next_generation import NextGeneration


def coordinates(theorems: Iterable[Theorem | Function]) -> list[tuple[str, str]]:
    """The new states that the proofs bring in, for a `Writer`."""
    steps = (step for theorem in theorems for step in theorem.steps if isinstance(step, Coordinate))
    return list(dict.fromkeys((step.name, step.replaces or "") for step in steps))


class Theorems(Propositions):
    """`given` is a digraph that the report has already listed, and `r0` the model's reproduction number."""

    def __init__(self, w: Writer, checker: Checker, r0: NextGeneration | None, given: Vertices | None = None) -> None:
        super().__init__(w)
        self.checker, self.r0, self.given = checker, r0, given

    def write(self, theorem: Theorem | Function, key: str) -> list[Block]:
        """The theorem under the label `key`, and its proof."""
        at = "every positive equilibrium"
        if isinstance(theorem, Function):
            blocks = self._function(theorem)
        else:
            match argument := theorem.argument:
                case Comparison() | Decline():
                    blocks = self._disease_free(argument, theorem.steps)
                case Persistence() | Sublinear():
                    blocks = self._endemic(argument, theorem)
                case Spillover():
                    blocks = self._regime(argument, theorem)
                case Uninvaded():
                    blocks = faces.theorem(self, argument, theorem.steps)
                    at = invasions.equilibrium(self.w, argument.zero, "every")
                case AtValues():
                    system = self.checker.system
                    return values.theorem(self.w, system, theorem.setting, argument, key, self.always_bounded())
                case _:
                    assert_never(argument)
        return self._theorem(self.checker.setting(theorem.setting), theorem, key, blocks, at)

    def _disease_free(self, argument: Comparison | Decline, steps: Sequence[Step]) -> Iterator[Block]:
        w, core = self.w, argument.core
        sign = r"\le " if isinstance(argument, Comparison) and argument.at_threshold is not None else "<"
        yield (
            f"If ${R0}{sign}1$, then the disease-free equilibrium ${FREE}$ of {SYSTEM} is globally asymptotically "
            f"stable in ${w.region}$."
        )
        bounded, recovery = self.bounded(), self.recovery(core, argument.recovery)
        x, _, introduction = self.part(core)
        yield introduction
        yield f"In view of {bounded}, it is enough to show that ${FREE}$ is the only entire solution. Consider one."
        if isinstance(argument, Decline):
            yield from self._minors(argument.minors, ">")
            scope = threshold.assume_minors(self.setting.disease_free, self.setting.jacobian, argument.minors, ">")
            yield from self.narration(scope).tell(steps)
        else:
            yield from extinction.dies_out(self, argument, steps, self.r0)
        lead = f"Since ${x}=0$, the" if isinstance(argument, Decline) else "Then the"
        yield f"{lead} solution is ${FREE}${f' by {recovery}' * bool(recovery)}."

    def _minors(self, minors: Sequence[Sequence[str]], relation: str) -> Iterator[Block]:
        scope = threshold.disease_free_scope(self.setting.closed, self.setting.data.disease_free or {})
        matrix = threshold.linearisation(scope)
        every = [determinant(threshold.block(matrix, names), names) * (-1) ** len(names) for names in minors]
        if doubtful := [p for p in every if not self.setting.open.facts.positive(p)]:
            case, sign = ("<", "positive") if relation == ">" else (r"\le ", "not negative")
            words = "the signs of the minors above" if len(doubtful) > 1 else "the sign of the minor above"
            self.w.premises += [(p, words) for p in doubtful]
            yield f"Since ${R0}{case}1$, the principal minors of $-{J}$ are {sign}\u00a0@[berman]; in particular,"
            yield self.w.shown(chain(self.w.read(p), relation, raw("0")) for p in doubtful)

    def persistence(self, argument: Persistence | Sublinear | Spillover) -> Iterator[Block]:
        """That the core persists and that there is an equilibrium with it, by theorems whose hypotheses are named."""
        x, block, introduction = self.part(argument.core)
        yield from (Paragraph("Persistence."), introduction * (not isinstance(argument, Spillover)))
        if isinstance(argument, Sublinear):
            yield f"Solutions are ultimately bounded by {self.bounded(smooth=False)}."
            if len(argument.core) == 1:
                yield f"The gain of ${x}$ is a power of ${x}$ below $1$, and its losses are at most proportional to it."
                yield f"So ${x}$ grows whenever it is small and positive, and persists uniformly."
            else:
                yield (
                    f"The components of ${x}$ lose at most in proportion to themselves, and feed one another around a "
                    f"strongly connected digraph in which one gain is a power below $1$. Where ${x}$ is small, that "
                    "gain exceeds any multiple of its source, so that a positive combination of the components grows. "
                    f"Hence ${x}$ persists uniformly\u00a0@[thieme]."
                )
        else:
            yield from self._acyclicity(argument, x, block)
        yield (
            f"A uniformly persistent system with ultimately bounded solutions has an equilibrium ${ENDEMIC}$ with "
            f"${x}>0$\u00a0@[zhao]."
        )

    def _acyclicity(self, argument: Persistence | Spillover, x: str, block: str) -> Iterator[Block]:
        w, bounded, spills = self.w, self.bounded(), isinstance(argument, Spillover)
        cleared = [*(argument.absent if isinstance(argument, Spillover) else ()), *argument.core]
        recovery = self.recovery(cleared, argument.recovery)
        if spills and (left := self.unsettled(cleared, argument.recovery)):
            yield f"Neither directly nor through others does ${x}$ depend on {w.listed(left)}, which we set aside"
            yield f"until ${x}$ is known to persist."
        yield f"We check the hypotheses of the acyclicity theorem\u00a0@[thieme,hirsch]. By {bounded}, solutions are"
        yield (
            f"ultimately bounded, and the set where ${x}>0$ is positively invariant. "
            f"{f'By {recovery}, the' if recovery else 'The'} only compact invariant set on which"
        )
        yield f"${x}=0$ is $\\{{{FREE}\\}}$, so there is no cycle there."
        if len(argument.core) > 1 and not spills:
            yield f"The components of ${x}$ feed one another, so an entire solution without ${x}>0$ has ${x}=0$."
        if len(argument.core) == 1 and (block == J or spills):
            yield f"As ${block}>0$, the variable ${x}$ grows exponentially"
        elif block == J or spills:
            yield (
                f"The matrix ${block}$ is unstable and irreducible, and has no negative entry off its diagonal, so it "
                rf"has a left eigenvector $\mathbf{{q}}>0$ for a positive eigenvalue, and ${ROW}{x}$ grows "
                "exponentially"
            )
        else:
            yield (
                f"The matrix ${J}$ is unstable and has no negative entry off its diagonal, so it has a left "
                rf"eigenvector $\mathbf{{q}}\ge 0$ for a positive eigenvalue. As ${J}$ is stable without ${x}$, and "
                rf"${block}$ is irreducible, $\mathbf{{q}}$ is positive on ${x}$, and ${ROW}{X}$ grows exponentially"
            )
        yield (
            rf"near ${FREE}$. Thus ${FREE}$ is an isolated invariant set, and no solution with ${x}>0$ tends to it. By "
            rf"the theorem, ${x}$ persists uniformly."
        )

    def _convergence(self, argument: Persistence | Sublinear | Spillover, theorem: Theorem) -> Iterator[Block]:
        """From the persistence of the core to the end of the proof."""
        zeros = theorem.zero
        if not isinstance(argument, Sublinear) and argument.inside:
            (scope := self.setting.closed.copy()).pin(dict.fromkeys(zeros, ZERO))
            yield "Now consider any entire solution."
            yield from self.narration(scope).tell(argument.inside)
        if len(self.setting.open.field) > len(argument.core) + len(zeros):
            yield (
                f"Each other variable{' that does not die out' * bool(zeros)} then has a derivative above a positive "
                f"constant whenever it is small, so it persists too and is positive at ${ENDEMIC}$."
            )
        yield Paragraph("Convergence.")
        which = "the variables that persist stay" if zeros else "every variable stays"
        yield f"It remains to consider an entire solution along which {which} away from zero."
        yield f"A star marks a value at ${ENDEMIC}$."
        narration = self.narration(self.setting.endemic_scope(zeros))
        yield from narration.tell(theorem.steps)
        yield narration.others()
        kind = "such" if zeros else "positive"
        yield f"Thus the solution is ${ENDEMIC}$, which is therefore stable and attracts every positive solution."
        yield f"In particular, there is no other {kind} equilibrium."

    def _endemic(self, argument: Persistence | Sublinear, theorem: Theorem) -> Iterator[Block]:
        region, lead = self.w.region, "The system" if isinstance(argument, Sublinear) else f"If ${R0}>1$, then"
        yield (
            f"{lead} {SYSTEM} has exactly one positive equilibrium ${ENDEMIC}$ in ${region}$. It is stable and "
            f"attracts every positive solution in ${region}$."
        )
        yield from (*self.persistence(argument), *self._convergence(argument, theorem))

    def _regime(self, argument: Spillover, theorem: Theorem) -> Iterator[Block]:
        w, absent, vanishing, zeros = self.w, argument.absent, argument.vanishing, theorem.zero
        _, block, introduction = self.part(argument.core)
        hypotheses = f"{introduction} Suppose that ${block}$ is {'positive' if len(argument.core) == 1 else 'unstable'}"
        if absent:
            hypotheses += f", and that the block ${J}_2$ of ${J}$ for {w.listed(absent)} is stable"
        yield (
            f"{hypotheses.strip()}. Then ${w.region}$ holds {invasions.equilibrium(w, zeros, 'exactly one')}. It is "
            f"stable and attracts every positive solution in ${w.region}$."
        )
        if absent:
            narration = self.narration(self.setting.disease_free)
            yield from (Paragraph("Extinction."), f"Consider an entire solution in ${w.region}$.")
            y = f"{X}_2" if len(absent) > 1 else w.tex(name(absent[0]))
            yield f"Let ${y}$ be the vector of {w.listed(absent)}." * (len(absent) > 1)
            yield from narration.tell(argument.decline or ())
            yield from extinction.by_stability(narration, threshold.block(self.setting.jacobian, absent), y, f"{J}_2")
        if vanishing:
            field = self.setting.closed.field
            rates = {z: substitute(field[z], {k: ZERO for k in zeros if k != z}) for z in vanishing}
            lines = [chain(prime(name(z)), "=", shapes.signed(w, p)) for z, p in rates.items()]
            lead = "Then, in turn," if absent else "Along an entire solution we have, in turn,"
            yield from (lead, w.display(lines, ","), f"so these variables vanish{' too' * bool(absent)}.")
        yield from (*self.persistence(argument), *self._convergence(argument, theorem))

    def _function(self, function: Function) -> Iterator[Block]:
        if function.face:
            yield from faces.function(self, function, function.face, self.given)
            return
        scope, steps = self.setting.function_scope(function), function.steps
        minors = [] if function.equilibrium == "endemic" else list(self._minors(function.minors or (), ">="))
        yield from self.decreases(hypothesis_of(function), [*minors, *on_domain(steps)], scope, steps, self.given)
