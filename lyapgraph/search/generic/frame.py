"""The roles of the families, and from them the blocks, the disease-free face and the arcs."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from math import prod

from lyapgraph.algebra.functions import divide, substitute
from lyapgraph.algebra.normal import text
from lyapgraph.algebra.poly import ONE, ZERO, Poly, symbol
from lyapgraph.algebra.reach import components, reached
from lyapgraph.certificate.generic import Arc, Block, Frame, Row
from lyapgraph.kernel.generic.indices import Index, Member
from lyapgraph.search.generic.causes import Cause, Stopped
from lyapgraph.search.generic.spans import Spans, first_values, joined, moved, pattern_text, spans_text, summed_text
from lyapgraph.search.generic.terms import Equation, Expansion, Flow

Shares = dict[tuple[Spans, Member], Poly]
"""For each susceptible class, summed over some ranges, the share of its infections that enters a state."""


class Roles:
    """The infected `core`, the uninfected families `upstream` of it, and the counters that are `omitted`."""

    def __init__(self, expansion: Expansion) -> None:
        self.expansion, self.system = expansion, expansion.system
        states, infected = self.system.states, self.system.data.infected
        needs = {x: {y.name for e in expansion.of([x]) for flow in e.flows for y in flow.states} for x in states}
        self.omitted = [x for x in states if x not in infected and all(x not in each for each in needs.values())]
        infecting = {y.name for e in expansion.of(infected) for flow in self.infections(e) for y in flow.states}
        if not infecting:
            raise Stopped(Cause.NO_INFECTION)
        behind = reached(needs, infecting)
        self.core = [x for x in states if x in behind and x in infected]
        self.upstream = [x for x in states if x in behind and x not in infected]

    def infections(self, equation: Equation) -> list[Flow]:
        """The terms that have both an infected state and an uninfected one."""
        infected = self.system.data.infected
        return [flow for flow in equation.flows if len({y.name in infected for y in flow.states}) == 2]

    def shares(self, equation: Equation) -> Shares:
        found: Shares = {}
        for gain in self.infections(equation) if equation.state.name not in self.upstream else ():
            for y in (y for y in gain.states if y.name in self.upstream):
                own = tuple(span for span in gain.spans if any(at.variable == span.variable for at in y.indices))
                rest = [span.variable for span in gain.spans if span not in own]
                if any(end.variable in rest for span in own for end in (span.low, span.high)):
                    raise Stopped(Cause.DEPENDENT_RANGE, y)
                for loss in self.expansion.flows(y, equation.spans + own):
                    names = {span.variable: Index(name) for span, name in zip(loss.spans, rest, strict=False)}
                    if len(loss.spans) == len(rest) and self.expansion.moved(loss.monomial, names) == gain.monomial:
                        share = divide(-gain.coefficient, self.expansion.moved(loss.coefficient, names))
                        if self.expansion.moved(share, dict.fromkeys(rest, Index("", 1))) != share:
                            raise Stopped(Cause.UNEQUAL_SHARES, y, equation.state)
                        found.setdefault((own, y), share)
        return found

    def link(self, coefficient: Poly) -> str | None:
        """The entry of an irreducible matrix without which the coefficient may vanish."""
        weak = [name for name in sorted(coefficient.symbols) if name.partition("[")[0] in self.system.weak]
        entries = [name for name in weak if name.partition("[")[0] in self.system.data.irreducible]
        return next((x for x in entries if not self._survives(coefficient) and self._survives(coefficient, x)), None)

    def _survives(self, p: Poly, link: str | None = None) -> bool:
        weak = [name for name in p.symbols if name.partition("[")[0] in self.system.weak and name != link]
        return bool(substitute(p, dict.fromkeys(weak, ZERO)))

    def _arcs(self) -> Iterator[Arc]:
        for equation in self.expansion.of(self.core):
            for flow in equation.flows:
                sources, link = [y for y in flow.states if y.name in self.core], self.link(flow.coefficient)
                if len(sources) == 1 and sources != [equation.state] and self._survives(flow.coefficient, link):
                    yield Arc(spans_text(equation.spans + flow.spans), str(sources[0]), str(equation.state), link)

    @cached_property
    def root(self) -> Member:
        """A state that receives infections, and has as few indices as can be."""
        equation = min(self.expansion.of(self.core), key=lambda e: (not self.infections(e), len(e.spans)))
        return moved(equation.state, first_values(equation.spans))

    def _groups(self) -> Iterator[list[str]]:
        rest = [x for x in self.system.states if x not in (*self.upstream, *self.core, *self.omitted)]
        for families in (self.upstream, self.core, rest):
            linear = {x: self._linear_in(x) for x in families}
            yield from components({x: [y for y in families if y in linear[x]] for x in families})

    def _linear_in(self, name: str) -> set[str]:
        return {flow.states[0].name for e in self.expansion.of([name]) for flow in e.flows if flow.is_linear}

    def _row(self, equation: Equation, group: list[str], weighted: bool) -> Row:
        linear = [flow for flow in equation.flows if flow.is_linear and flow.states[0].name in group]
        plus = (summed_text(text(p * symbol(str(y))), spans) for (spans, y), p in self.shares(equation).items())
        # A state that is a concentration has its volume under its gains.
        members = self.expansion.members
        below = {a for f in linear if f.spans for m in f.coefficient.terms for a, k in m if k < 0 and a in members}
        volumes = [symbol(a) for a in below if weighted and members[a].indices == equation.state.indices]
        return Row(
            pattern_text(equation.spans, equation.state),
            joined(summed_text(text(flow.value), flow.spans) for flow in linear),
            joined(plus),
            text(prod(volumes, start=ONE)),
        )

    def _zero(self) -> list[str]:
        """The families that have no inflow when nobody is infected."""
        present: set[str] = set()
        for _ in self.system.states:
            for equation in self.expansion.equations:
                fed = any(all(y.name in present for y in flow.states) for flow in equation.flows)
                if fed and equation.state.name not in self.system.data.infected:
                    present.add(equation.state.name)
        return [x for x in self.system.states if x not in (*present, *self.omitted)]

    def frame(self, weighted: bool) -> Frame:
        blocks = tuple(
            Block(tuple(group), tuple(self._row(equation, group, weighted) for equation in self.expansion.of(group)))
            for group in self._groups()
        )
        arcs = tuple(dict.fromkeys(self._arcs()))
        return Frame(blocks, tuple(self.core), tuple(self._zero()), arcs, str(self.root), tuple(self.omitted))

    def susceptible(self, families: Iterable[str]) -> list[str]:
        """Those of the families that lose members to infection."""
        return [x for x in families if any(map(self.infections, self.expansion.of([x])))]
