"""The steps of a proof in words. They are replayed through the checker, which supplies what each one derives."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import groupby
from typing import TypeVar, assert_never

from lyapgraph.algebra.functions import derivative, inverse
from lyapgraph.algebra.normal import cancel
from lyapgraph.algebra.poly import ZERO, Poly, starred, symbol, total
from lyapgraph.certificate.steps import (
    Coordinate,
    Level,
    Limit,
    Lyapunov,
    Memory,
    PieceVanishes,
    Restrict,
    Steady,
    Step,
)
from lyapgraph.kernel.scope import Scope
from lyapgraph.kernel.steps import take
from lyapgraph.render.document.blocks import Block, Paragraph, series
from lyapgraph.render.document.lines import width
from lyapgraph.render.formulas import shapes
from lyapgraph.render.formulas.expression import Expr, add, chain, in_order, name, prime, ratio, raw, times
from lyapgraph.render.formulas.typeset import typeset
from lyapgraph.render.formulas.writer import Writer
from lyapgraph.render.proofs import lyapunov
from lyapgraph.render.proofs.construction import Construction
from lyapgraph.render.proofs.digraph import Vertices
from lyapgraph.render.proofs.lemmas import COMPARISON, ENTIRE, LINEAR_TERMS, SYSTEM
from lyapgraph.render.proofs.signs import Signs

_S = TypeVar("_S", bound=Step)


def _kind(step: Step) -> tuple[object, ...]:
    """Steps that follow one another are told together if they agree in this."""
    relation = step.relation if isinstance(step, Limit | Restrict) else None
    return type(step), relation, isinstance(step, Limit) and step.equilibrium_only


def _of(kind: type[_S], run: Sequence[Step]) -> list[_S]:
    return [step for step in run if isinstance(step, kind)]


def _outline(digraph: Vertices) -> list[object]:
    return [(i, vertex.D, [(t.j, t.a, t.G) for t in vertex.terms]) for i, vertex in digraph.vertices.items()]


def _lead(scope: Scope, lines: Sequence[Expr], plain: str) -> str:
    """The words before some derivatives, which name the equilibrium equations if those may have been used."""
    starred = scope.has_equilibrium and any(x.kind == "upper" for line in lines for x in line.walk())
    return "By the equilibrium equations," if starred else plain


def equation_of(scope: Scope, form: Poly) -> str:
    """A key for the differential equation of an affine form, so that it is displayed only once."""
    return f"({form - form.collected(scope.facts.moving).get((), ZERO)})' = {scope.rate(form)}"


class Narration:
    """Tells steps and narrows `scope` by them.

    `told` maps each function that was already shown to decrease to the `place` where, and `given` is the digraph that
    the report has already listed, if any. `converges` is False where only D' <= 0 is claimed.
    """

    def __init__(self, w: Writer, scope: Scope, told: dict[str, str], place: str) -> None:
        self.w, self.scope, self.told, self.place = w, scope.copy(), told, place
        self.given: Vertices | None = None
        self.converges, self.signs = True, Signs(w)
        self.functions: list[Construction] = []
        self.eliminated: list[str] = []
        self._deduced = False

    def tell(self, steps: Sequence[Step]) -> Iterator[Block]:
        for _, group in groupby(steps, _kind):
            run = list(group)
            match first := run[0]:
                case Limit():
                    yield from self._limit(_of(Limit, run))
                case Level():
                    yield from self._level(_of(Level, run))
                case Coordinate():
                    yield from self._coordinate(_of(Coordinate, run))
                case Lyapunov():
                    yield from self._lyapunov(_of(Lyapunov, run))
                case PieceVanishes():
                    yield from self._vanishing(_of(PieceVanishes, run))
                case Steady():
                    yield from self._steady(_of(Steady, run))
                case Restrict():
                    yield from self._restrict(_of(Restrict, run))
                case Memory():
                    yield from self._memory(_of(Memory, run))
                case _:
                    assert_never(first)

    def others(self) -> str:
        """A word on the variables that were eliminated, once the rest are settled."""
        return f"This also fixes {self.w.listed(self.eliminated)}." * bool(self.eliminated)

    def take(self, *steps: Step) -> None:
        for step in steps:
            take(self.scope, step)

    def _sides(self, step: Limit | Level | Restrict) -> list[tuple[Expr, Expr]]:
        w, read = self.w, self.scope.names.read
        return [
            (w.read(left), w.free_value(left) if w.free_values.get(left) == read(right).value else w.read(right))
            for left, right in step.sides
        ]

    def relations(self, run: Sequence[Limit | Level | Restrict], reverse: bool = False) -> list[Expr]:
        """What the steps conclude, or its `reverse`, with the states on the left."""
        found = []
        for step in run:
            op = "==" if isinstance(step, Level) else step.relation
            for (left, right), (source, _) in zip(self._sides(step), step.sides, strict=True):
                flipped = self.scope.is_constant(self.scope.names.read(source).value)
                sign = op.replace("<", ">") if flipped != reverse else op
                found.append(chain(right, sign, left) if flipped else chain(left, sign, right))
        return found

    def _eliminated(self, run: Sequence[Limit | Level]) -> Iterator[Block]:
        removed = [x for step in run if step.rates is None for x in step.remove]
        sides = {left for step in run for left, _ in step.sides}
        if removed := [x for x in removed if x not in sides and self.scope.free]:
            self.eliminated += removed
            yield f"We use this to eliminate {self.w.listed(removed)}."

    def _decay(self, step: Limit, before: Scope) -> tuple[list[Expr], list[Block], bool]:
        """The differential inequalities, why they hold, and whether they use what was not known `before`."""
        w, scope, sign = self.w, self.scope, step.relation.replace("<", ">")
        forms = [scope.read(left) - scope.read(right) for left, right in step.sides]
        gaps = [shapes.difference(left, right) for left, right in self._sides(step)]
        lines, why, later = [], list[Block](), False
        for place, (form, gap, (left, right)) in enumerate(zip(forms, gaps, step.sides, strict=True)):
            entries = {int(j): scope.read(entry) for j, entry in step.matrix[place].items()}
            linear = add(times(shapes.signed(w, entry), gaps[j]) for j, entry in entries.items())
            moving = prime(w.read(left) if scope.is_constant(scope.read(right)) else gap)
            later |= bool(cancel(before.rate(before.read(left) - before.read(right)) - scope.rate(form)))
            values, facts = [entry * (-1 if j == place else 1) for j, entry in entries.items()], scope.facts
            slack = facts.without_zeros(total(entry * forms[j] for j, entry in entries.items()) - scope.rate(form))
            relation, stated = str(step.relation), None
            if relation == "==" or not slack:
                lines.append(chain(moving, "=", linear))
            else:
                if facts.holds(slack, sign):
                    rest = shapes.negated(shapes.nonnegative(w, slack, scope.system.infected))
                    later |= not before.facts.holds(slack, sign)
                else:
                    rest, stated = shapes.negated(shapes.beyond(w, slack, form, gap, scope)), form
                    facts = facts.given(form)
                    later |= not before.facts.given(form).holds(slack, sign)
                where: list[Expr | str] = [
                    r",\quad\text{if }",
                    self.relations([replace(step, relation="<=")], True)[place],
                ] * bool(stated)
                if len(forms) == 1 and scope.is_constant(scope.read(left)):  # a lower bound
                    moving, relation, rest = prime(w.read(right)), sign, shapes.negated(rest)
                    linear = times(shapes.signed(w, entries[0]), shapes.negated(gap))
                lines.append(chain(moving, "=", in_order(linear, rest), relation, linear, *where))
                constant = slack.collected(facts.moving).get((), ZERO)
                apart = facts.nonnegative(constant) and facts.nonnegative(slack - constant)
                values += [constant, slack - constant] if apart else [slack]
            why += self.signs.explained(scope, values, stated=stated)
        return lines, why, later

    def _limit(self, run: Sequence[Limit]) -> Iterator[Block]:
        w, before, lines, why, later = self.w, self.scope.copy(), list[Expr](), list[Block](), False
        places = []
        for step in run:
            for left, right in step.sides:
                key = equation_of(self.scope, self.scope.read(left) - self.scope.read(right))
                places.append(self.told.get(key))
                self.told.setdefault(key, self.place)
            found = self._decay(step, before)
            lines, why, later = lines + found[0], why + found[1], later or found[2]
            self.take(step)
        systems = [step for step in run if len(step.sides) > 1]
        relations = w.listed(map(w.star, self.relations(run)) if run[0].equilibrium_only else self.relations(run))
        if run[0].equilibrium_only:
            conclusion = f"Applied to the equilibrium, {COMPARISON} gives {relations}."
        elif later:
            conclusion = f"Each equation uses what those before it imply, and {COMPARISON} gives in turn {relations}."
        else:
            conclusion = f"Hence {relations} by {COMPARISON}."
        plain = not (why or systems or later or run[0].equilibrium_only)
        if plain and run[0].relation == "==" and len(set(places)) == 1 and places[0] not in (None, self.place):
            totals = w.listed(left for step in run for left, _ in step.sides)
            yield (
                f"Applied to the equation{'s' * (len(w.folded(lines)) > 1)} for {totals} in the proof of {places[0]}, "
                f"{COMPARISON}"
            )
            yield f"gives {relations}."
        elif not plain:
            yield _lead(self.scope, lines, "We have")
            yield from (w.shown(lines), *why)
            yield from dict.fromkeys(map(self._stable, systems))
            yield conclusion
        else:
            yield from (_lead(self.scope, lines, "We have"), w.shown(lines, ","), f"so {relations} by {COMPARISON}.")
        if not run[0].equilibrium_only:
            if run[0].relation != "==" and (gone := [x for step in run for x in step.remove]):
                yield f"As no variable is negative, {w.vanish(gone)}."
            yield from self._eliminated(run)

    def _stable(self, step: Limit) -> str:
        weights = [self.w.math(weight) for weight in step.weights]
        scaled = f", once its rows are multiplied by {series(weights)}" * (len(weights) < 7)
        scaled = (scaled or ", once its rows are suitably scaled") * bool(set(step.weights) - {"1"})
        return f"{LINEAR_TERMS} is stable, since its diagonal dominates its columns{scaled}."

    def _level(self, run: Sequence[Level]) -> Iterator[Block]:
        self.take(*run)
        yield f"In ${self.w.region}$ we have {self.w.listed(self.relations(run))}."
        yield from self._eliminated(run)

    def _restrict(self, run: Sequence[Restrict]) -> Iterator[Block]:
        self.take(*run)
        if relations := self.relations(run):
            yield f"We keep to the states where {self.w.listed(relations)}, as holds at the equilibrium."

    def _coordinate(self, run: Sequence[Coordinate]) -> Iterator[Block]:
        self.take(*run)
        new = self.w.listed(chain(name(step.name), "=", self.w.read(step.value)) for step in run)
        replaced = [step.replaces for step in run if step.replaces and step.rates is None]
        self.eliminated += replaced
        lead = f"In place of {self.w.listed(replaced)} we use" if replaced else "As a further variable we use"
        yield f"{lead} {new}, which {'is' if len(run) == 1 else 'are'} positive."

    def _memory(self, run: Sequence[Memory]) -> Iterator[Block]:
        raise AssertionError("the checker accepts an integral over the past only with delays")

    def _reduced(self, step: Lyapunov) -> Iterator[Block]:
        scope = self.scope
        used = {x for vertex in step.vertices for x in scope.read(vertex.D).symbols}
        states = [x for x in scope.free if x in used]
        if any(scope.velocity(x) != scope.system.field.get(x) for x in states):
            lines = [chain(prime(name(x)), "=", shapes.by_state(self.w, scope.velocity(x), scope.free)) for x in states]
            if not self.w.brief or len(self.w.folded(lines)) <= 3:
                yield from ("The equations become", self.w.display(lines))

    def _lyapunov(self, run: Sequence[Lyapunov]) -> Iterator[Block]:
        w = self.w
        for step in run:
            key = repr(step)
            function, self._deduced = Construction(w, self.scope.copy(), step), False
            self.functions.append(function)
            if key in self.told:
                yield rf"As shown in the proof of {self.told[key]}, ${w.D}'\le 0$ along these solutions."
            else:
                yield from (reduced := list(self._reduced(step)))
                equations = "these equations" if reduced else SYSTEM
                given = self.given is not None and _outline(self.given) == _outline(function)
                yield from lyapunov.told(function, self.signs, equations, given, f"digraph-{len(self.told) + 1}")
                self.told[key] = self.place
            self.take(step)
            if self.converges:
                yield from [] if w.brief else [Paragraph("LaSalle’s argument.")]
                yield f"By {ENTIRE} we may suppose that ${w.D}'=0$ along the solution."

    def _found(self, step: PieceVanishes | Steady) -> Expr:
        """state = value, as an equality of two ratios if it is one."""
        w, state = self.w, step.state
        share = cancel(self.scope.names.read(step.value).value * inverse(symbol(starred(state))))
        for other in sorted(share.symbols & self.scope.facts.moving):
            if share == symbol(other) * inverse(symbol(starred(other))):
                return chain(ratio(name(state), w.star(name(state))), "=", w.read(share))
        return chain(name(state), "=", w.read(step.value))

    def _vanishing(self, run: Sequence[PieceVanishes]) -> Iterator[Block]:
        w, function, pairs = self.w, self.functions[-1], []
        pieces = cache(function.pieces)
        for step in run:
            places = [each.rpartition("/") for each in (step.piece, *step.with_)]
            pairs.append((add(function.vanishing(pieces(i)[int(k)]) for i, _, k in places), self._found(step)))
            self.take(step)
        lines = [chain(chain(term, "=", raw("0")), r"\Longrightarrow", found) for term, found in pairs]
        relations = w.listed(found for _, found in pairs)
        zeros = [chain(term, "=", raw("0")) for term, _ in pairs]
        lead = (
            "The other terms of the derivative give"
            if self._deduced
            else "Each term that is subtracted then vanishes, which gives"
        )
        if len(w.folded(zeros)) <= 2 and sum(width(typeset(x, True)) for x, _ in w.folded(zeros)) < 24:
            yield f"{'Moreover,' if self._deduced else 'Then'} {w.listed(zeros)}, so {relations}."
        elif w.brief:
            yield f"{lead} in turn {relations}."
        else:
            yield from (f"{lead} in turn", w.display(lines))
        self._deduced = True
        if any(step.with_ for step in run):
            yield f"(Where several values of ${w.h}$ vanish, the product of their arguments is $1$.)"

    def _steady(self, run: Sequence[Steady]) -> Iterator[Block]:
        w, scope, lines, linear, why = self.w, self.scope, [], True, list[Block]()
        for step in run:
            steady, state = step.steady, step.state
            known = scope.resolve(symbol(steady))
            zero = cancel(scope.velocity(steady) - scope.rate(known))
            slope = derivative(zero, state)
            if state in slope.symbols:
                linear, shown = False, shapes.by_state(w, zero, scope.free)
            else:
                shown = times(shapes.signed(w, slope), shapes.difference(name(state), w.read(step.value)))
            why += self.signs.explained(scope, [slope, -slope])
            fixed = name(steady) if scope.is_constant(known) else shapes.difference(name(steady), w.read(known))
            lines.append(chain(raw("0"), "=", prime(fixed), "=", shown))
            self.take(step)
        found = w.listed(map(self._found, run))
        yield _lead(scope, lines, "Then") if len(run) == 1 or len(w.folded(lines)) == 1 else "One after another, we get"
        if linear and not why:
            yield from (w.shown(lines, ","), f"so {found}.")
            return
        yield from (w.shown(lines), *why)
        if not linear:
            unknowns = series(w.items(step.state for step in run), "or")
            yield f"The right side is strictly monotone in {unknowns}, and vanishes at the equilibrium."
        yield f"Hence {found}."
