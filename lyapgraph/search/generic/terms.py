"""The terms of a family's equations, each with the ranges of the sums that it stands under."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import NamedTuple, assert_never

from lyapgraph.algebra import functions
from lyapgraph.algebra.normal import HALF, cancel, text
from lyapgraph.algebra.poly import ONE, Poly, number, starred, symbol, term, total
from lyapgraph.kernel.generic import syntax
from lyapgraph.kernel.generic.family import FamilySystem
from lyapgraph.kernel.generic.indices import Bindings, Index, Member, Undecided, index, match, member
from lyapgraph.kernel.generic.scope import Argument
from lyapgraph.kernel.generic.syntax import Call, Name, Node, Number, Operation, Pattern, Range, Statement, Sum
from lyapgraph.search.generic.causes import Cause, Stopped
from lyapgraph.search.generic.spans import Span, Spans, moved, spans_text, summed_text

Sums = dict[Spans, Poly]
"""An expression, as the summand under each run of ranges."""


class Flow(NamedTuple):
    """The sum over `spans` of a constant `coefficient` times a `monomial` in the `states`."""

    spans: Spans
    coefficient: Poly
    monomial: Poly
    states: tuple[Member, ...]

    @property
    def value(self) -> Poly:
        return self.coefficient * self.monomial

    @property
    def is_linear(self) -> bool:
        return len(self.states) == 1 and self.monomial == symbol(str(self.states[0]))

    def is_linear_in(self, x: Member) -> bool:
        return self.states == (x,) and self.is_linear


class Equation(NamedTuple):
    spans: Spans
    state: Member
    flows: list[Flow]


class _Place(NamedTuple):
    """Where an expression stands: `under` some ranges, and `beside` factors whose sums have taken these variables."""

    under: Spans = ()
    beside: frozenset[str] = frozenset()


def _span(name: str, written: Range, bound: Bindings) -> tuple[Span, Bindings]:
    """A range with this name for its variable, and the bindings inside it."""
    inner = {**bound, written.variable: Index(name)}
    tests = tuple((index(test.left, inner), test.op, index(test.right, inner)) for test in written.conditions)
    return Span(name, index(written.low, bound), index(written.high, bound), tests), inner


def constant_sum(p: Poly, spans: Spans) -> Poly:
    """The sum of p over the ranges, as one symbol."""
    return symbol(summed_text(text(p), spans)) if spans else p


def _number(at: Index) -> Poly:
    return symbol(at.variable) + at.offset if at.variable else number(at.offset)


def _call(name: str, x: Poly) -> Poly:
    if name == "sqrt":
        return functions.power(x, HALF)
    if name == "exp":
        return functions.exp(x)
    return functions.log(x) if name in ("log", "ln") else functions.call(name, x)


class Expansion:
    """`equations` has one entry for each statement. `members` says what the symbols in them stand for."""

    def __init__(self, system: FamilySystem) -> None:
        self.system = system
        self.members: dict[str, Member] = {}
        self.equations = [self._equation(each) for name in system.states for _, each in system.statements[name]]

    def of(self, families: Iterable[str]) -> list[Equation]:
        names = set(families)
        return [equation for equation in self.equations if equation.state.name in names]

    def symbol(self, which: Member) -> Poly:
        self.members[str(which)] = which
        return symbol(str(which))

    def star(self, p: Poly) -> Poly:
        return functions.substitute(p, {name: symbol(starred(name)) for name in self._states(p)})

    def ratio(self, p: Poly) -> Poly:
        """p over its value at the equilibrium."""
        return functions.divide(p, self.star(p))

    def moved(self, p: Poly, values: Mapping[str, Index]) -> Poly:
        """p at other values of some index variables."""
        changed = {}
        for name in p.symbols:
            plain = name[5:-1] if name.startswith("star(") else name
            if plain in self.members:
                new = self.symbol(moved(self.members[plain], values))
                changed[name] = new if plain == name else self.star(new)
            elif name in values:
                changed[name] = _number(values[name])
            elif any(re.search(rf"\b{variable}\b", name) and at != Index(variable) for variable, at in values.items()):
                raise Stopped(Cause.INDEX_IN_SUM, name)
        return functions.substitute(p, changed)

    def spans(self, source: str, outer: Spans = ()) -> Spans:
        """Ranges that are given as text, with the variables that they have there."""
        found, bound = [], self._bindings(outer)
        for each in syntax.ranges(source):
            span, bound = _span(each.variable, each, bound)
            found.append(span)
        return tuple(found)

    def read(self, source: str, spans: Spans) -> Sums:
        return self._sums(syntax.expression(source), self._bindings(spans), _Place(spans))

    def flows(self, state: Member, spans: Spans) -> list[Flow]:
        """The terms of one member's equation, whose indices run over `spans`."""
        found, bound = self._statement(state, spans)
        return self._flows(self._sums(found.body, bound, _Place(spans)))

    def _bindings(self, spans: Spans) -> Bindings:
        return self.system.sizes | {span.variable: Index(span.variable) for span in spans}

    def _states(self, p: Poly) -> list[str]:
        return [x for x in sorted(p.symbols) if x in self.members and self.members[x].name in self.system.states]

    def _equation(self, statement: Statement) -> Equation:
        spans, bound = self._fresh_spans(statement.pattern.ranges, self.system.sizes, _Place())
        sums = self._sums(statement.body, bound, _Place(spans))
        return Equation(spans, member(statement.pattern.target, bound), self._flows(sums))

    def _flows(self, sums: Sums) -> list[Flow]:
        return [
            Flow(spans, coefficient, term(monomial), tuple(self.members[x] for x in self._states(term(monomial))))
            for spans, p in sums.items()
            for monomial, coefficient in cancel(p).collected(self._states(p)).items()
        ]

    def _fresh_spans(self, ranges: Iterable[Range], bound: Bindings, place: _Place) -> tuple[Spans, Bindings]:
        """The ranges, with other letters for variables that are in use."""
        spans, data = [], self.system.data
        used = {*place.beside, *data.least, *data.parameters, *self.system.statements}
        used.update(span.variable for span in place.under)
        for each in ranges:
            name = next(x for x in (each.variable, *"jikhrq", *(f"j{n}" for n in range(99))) if x not in used)
            span, bound = _span(name, each, bound)
            spans.append(span)
            used.add(name)
        return tuple(spans), bound

    def _statement(self, which: Member, spans: Spans) -> tuple[Statement, Bindings]:
        """The statement for a member whose indices run over `spans`: the only one, or the one that has them all."""
        table, case = self.system.statements[which.name], self.system.case
        for span in spans:
            at = Index(span.variable)
            case = case.with_variable(span.variable).given(span.low, at).given(at, span.high)
        for head, each in table:
            with suppress(Undecided):
                if len(table) == 1 or match(case, head.ranges, self.system.sizes, (head.target, which)) is not None:
                    return each, self._values(head, which)
        raise Stopped(Cause.SEVERAL_STATEMENTS, which, which.name)

    def _values(self, head: Pattern, which: Member) -> Bindings:
        unknown = {each.variable: Index(f"?{each.variable}") for each in head.ranges}
        written = member(head.target, self.system.sizes | unknown).indices
        pairs = zip(written, which.indices, strict=True)
        return self.system.sizes | {x.variable[1:]: at.plus(-x.offset) for x, at in pairs if x.variable[:1] == "?"}

    def _single(self, node: Node, bound: Bindings, place: _Place) -> Poly:
        sums = self._sums(node, bound, place)
        if set(sums) - {()}:
            raise Stopped(Cause.SUM_INSIDE)
        return sums[()]

    def _sums(self, node: Node, bound: Bindings, place: _Place) -> Sums:
        match node:
            case Number():
                return {(): number(node.value)}
            case Name() if isinstance(given := bound.get(node.name), Index):
                return {(): _number(given)}
            case Name() if isinstance(given := bound.get(node.name), Argument):
                return self._sums(given.node, given.bound, place)
            case Name() if node.name in self.system.states or node.name not in self.system.statements:
                return {(): self.symbol(member(node, bound))}
            case Name():
                found, own = self._statement(member(node, bound), place.under)
                return self._sums(found.body, own, place)
            case Call() if node.function.name in self.system.statements:
                found, own = self._statement(member(node.function, bound), place.under)
                arguments = {x: Argument(each, bound) for x, each in zip(found.arguments, node.arguments, strict=True)}
                return self._sums(found.body, {**own, **arguments}, place)
            case Call(Name("star"), (argument,)):
                at_rest = {spans: self.star(p) for spans, p in self._sums(argument, bound, place).items()}
                return {(): total(constant_sum(p, spans) for spans, p in at_rest.items())}
            case Call():
                return {(): _call(str(member(node.function, bound)), self._single(node.arguments[0], bound, place))}
            case Sum():
                spans, inner = self._fresh_spans(node.ranges, bound, place)
                inside = self._sums(node.body, inner, _Place(place.under + spans, place.beside))
                if () not in inside or any(self._states(p) for p in inside.values()):
                    return {spans + more: p for more, p in inside.items()}
                return {(): constant_sum(inside[()], spans)}
            case Operation():
                return self._operation(node, bound, place)
        assert_never(node)

    def _operation(self, node: Operation, bound: Bindings, place: _Place) -> Sums:
        if node.op == "^":
            return {(): functions.power(*(self._single(side, bound, place) for side in (node.left, node.right)))}
        left = self._sums(node.left, bound, place)
        if node.op in "+-":
            pairs = [(spans, p if node.op == "+" else -p) for spans, p in self._sums(node.right, bound, place).items()]
            pairs = [*left.items(), *pairs]
        else:
            written = " ".join(f"{spans_text(spans)} {p}" for spans, p in left.items())
            place = _Place(place.under, place.beside.union(re.findall(r"\bfor (\w+) in", written)))
            right = self._sums(node.right, bound, place) if node.op == "*" else {(): ONE}
            scale = ONE if node.op == "*" else functions.inverse(self._single(node.right, bound, place))
            pairs = [(a + b, p * q * scale) for a, p in left.items() for b, q in right.items()]
        found: Sums = {}
        for spans, p in pairs:
            found[spans] = found[spans] + p if spans in found else p
        return found
