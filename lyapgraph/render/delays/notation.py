"""How the past is written, and the steps of a proof that has one."""

from collections.abc import Iterable, Iterator, Sequence

import sympy

from lyapgraph.algebra.normal import text
from lyapgraph.algebra.poly import Poly
from lyapgraph.certificate.pieces import H
from lyapgraph.certificate.steps import Lyapunov, Memory, Step
from lyapgraph.kernel.delays.scope import PastScope
from lyapgraph.kernel.delays.steps import take
from lyapgraph.render.document.blocks import Block, Paragraph
from lyapgraph.render.formulas.expression import Expr, add, call, chain, minus, name, prime, raw, times
from lyapgraph.render.formulas.writer import Writer
from lyapgraph.render.proofs.steps import Narration
from lyapgraph.structure.delays import Delays

MEMORY = "(@{memory})"


class PastWriter(Writer):
    """Writes the checker's past values as I(t - tau)."""

    def __init__(self, delays: Delays, brief: bool = False) -> None:
        super().__init__(delays.model, brief=brief)
        self.delays = delays
        self.names |= {"t", "integral", "oo", *delays.system.masses, *delays.ages.values()}
        self._bases |= {delays.inner_age, *delays.ages.values()}

    def read(self, source: str | Poly | sympy.Expr) -> Expr:
        source = text(source) if isinstance(source, Poly) else source
        return super().read(self.delays.spelled(source) if isinstance(source, str) else source)

    def _with_times(self, x: Expr) -> Expr:
        """With the past values that were given by their names, and not read."""
        member = x.text + f"[{','.join(index.text for index in x.args)}]" * bool(x.args)
        if x.kind == "name" and member in self.delays.system.present:
            return self.read(member)
        return x.mapped(self._with_times)

    def folded(self, items: Iterable[Expr], as_written: bool = False) -> list[tuple[Expr, str]]:
        return super().folded(map(self._with_times, items), as_written)

    def star(self, x: Expr) -> Expr:
        """An equilibrium has no past."""
        is_past = x.kind == "call" and not x.text and x.args[0].kind == "name" and x.args[0].text in self._states
        return super().star(x.args[0] if is_past else x)

    def at(self, x: Expr, time: Expr) -> Expr:
        """A function of the states at another time."""
        if x.kind == "name" and x.text in self._states:
            return call("", x, time)
        return x if x.kind == "upper" else x.mapped(lambda part: self.at(part, time))

    def ago(self, lag: Expr) -> Expr:
        return add([name("t"), minus(lag)])

    def weight(self, label: str) -> Expr:
        weight = self.delays.system.delays[label].weight
        assert weight
        return self.read(self.delays.weight_text(weight)).args[0]

    def integral(self, integrand: Expr, label: str) -> Expr:
        """The integral over one delay, averaged if that is distributed."""
        delays, inner = self.delays, name(self.delays.inner_age)
        delay, lag = delays.system.delays[label], self.read(delays.lag_text(label))
        found = call("integral", self.at(integrand, self.ago(inner)), inner, raw("0"), lag)
        if not (delay.weight and delay.mass):
            return found
        _, *limits = self.read(delays.weight_text(delay.weight)).args
        mean = call("integral", times(self.weight(label), found), *limits)
        return mean if text(delay.mass) == "1" else times(self.read(f"1/({text(delay.mass)})"), mean)


class PastNarration(Narration):
    w: PastWriter
    scope: PastScope

    def take(self, *steps: Step) -> None:
        for step in steps:
            take(self.scope, step)

    def _memory(self, run: Sequence[Memory]) -> Iterator[Block]:
        yield from self.integrals(run)
        self.take(*run)

    def _reduced(self, step: Lyapunov) -> Iterator[Block]:
        """The equations of the integrals have just been given."""
        scope, self.scope = self.scope, self.scope.copy()
        self.scope.free = dict.fromkeys(x for x in scope.free if x in scope.states)
        yield from list(super()._reduced(step))
        self.scope = scope

    def integrals(self, run: Sequence[Memory]) -> Iterator[Block]:
        w, definitions, rates = self.w, [], []
        for step in run:
            (first, *others), lag = step.nonnegative, w.read(w.delays.lag_text(step.delay))
            plain = isinstance(first, H) and first.coefficient == "1" and not others
            g = w.h_of(w.read(first.of)) if isinstance(first, H) and plain else w.read(step.of)
            then, integrand, rest = w.at(g, w.ago(lag)), g, []
            if step.decay != "0":
                decay = w.read(step.decay)
                integrand = times(call("exp", minus(times(decay, name(w.delays.inner_age)))), g)
                then, rest = times(call("exp", minus(times(decay, lag))), then), [minus(times(decay, name(step.name)))]
            definitions.append(chain(name(step.name), "=", w.integral(integrand, step.delay)))
            rates.append(chain(prime(name(step.name)), "=", add([g, minus(then), *rest])))
        several = len(run) > 1
        yield from [] if w.brief else [Paragraph(f"The integral{'s' * several}.")]
        yield from ("Let", w.display(definitions))
        yield f"{'No integrand is' if several else 'The integrand is not'} negative, and"
        yield f"by {MEMORY}," * all(step.decay == "0" for step in run)
        yield w.display(rates)
