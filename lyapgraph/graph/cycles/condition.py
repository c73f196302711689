"""Checking the cycle condition: by a potential, or else cycle by cycle."""

import random
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice

import sympy

from lyapgraph.errors import TooLargeError
from lyapgraph.graph.cycles.inequalities import is_nonpositive
from lyapgraph.graph.cycles.listing import Arc, Cycle, components_of, every_cycle, sum_of, terms_of
from lyapgraph.graph.cycles.potentials import Potential, excess, find_bounding, spanning_tree, tree_potential
from lyapgraph.graph.display import MOST, MarkdownPage, Page, more, page_for
from lyapgraph.graph.forms import Form, combination, expression_of, form_of, is_zero, log_form
from lyapgraph.graph.signs import signs
from lyapgraph.graph.terms import Term, Vertex
from lyapgraph.notation.writing import is_ratio

Witness = Mapping[sympy.Symbol, sympy.Rational]

# How many of the arcs that break the potential are followed round their cycles, in search of a failure.
_SUSPECTS = 8


@dataclass(frozen=True, repr=False)
class CycleReport:
    """True only when every cycle sum is shown to be <= 0; `vanishes` if every one is 0.

    `potential` is an H with G_ij <= H_j - H_i within each strong component, if one was found. A failure has the
    `terms` of one cycle and their `sum`, and a `witness` if the sum was found positive at a point.
    """

    holds: bool
    reason: str
    vanishes: bool = False
    potential: Mapping[Vertex, sympy.Expr] | None = None
    terms: tuple[Term, ...] = ()
    sum: sympy.Expr | None = None
    witness: Witness | None = None

    @property
    def cycle(self) -> tuple[Vertex, ...] | None:
        """The vertices of the failing cycle, along its arcs."""
        return tuple(term.j for term in self.terms) or None

    def __bool__(self) -> bool:
        return self.holds

    def __repr__(self) -> str:
        return self.reason

    def _repr_markdown_(self) -> str:
        page = page_for(MarkdownPage, [self.sum, *(self.potential or {}).values()], self.terms)
        page.say(self.reason)
        if self.sum is not None:
            page.line(page.words("cycle sum"), "=", page.write(self.sum))
        write_potential(page, lowered(self.potential or {}))
        page.define_h()
        return str(page)


def write_potential(page: Page, potential: Mapping[Vertex, sympy.Expr]) -> None:
    for vertex, H in list(potential.items())[:MOST]:
        page.line(page.label("H", vertex), "=", page.write(H))
    page.say(more(len(potential)))


def lowered(potential: Mapping[Vertex, sympy.Expr]) -> Mapping[Vertex, sympy.Expr]:
    """H less one function, which changes no difference, so that each vertex has h(x/x*) in its own states alone."""
    H = {vertex: form_of(value) for vertex, value in potential.items()}
    shift: list[tuple[Fraction | int, Form]] = []
    for key in {key for form in H.values() for key in form if is_ratio(key)}:
        lowest = min(form.get(key, 0) for form in H.values())
        shift += [(-lowest, {key: 1, sympy.S.One: -1}), (lowest, log_form(key))]
    shifted = {vertex: combination([(1, form), *shift]) for vertex, form in H.items()}
    if sum(map(len, shifted.values())) > 4 + sum(map(len, H.values())):
        return potential
    return {vertex: expression_of(form) for vertex, form in shifted.items()}


def check_cycles(vertices: Sequence[Vertex], terms: Sequence[Term], limit: int) -> CycleReport:
    known: dict[frozenset, bool] = {}

    def nonpositive(form: Form) -> bool:
        key = frozenset(form.items())
        if key not in known:
            known[key] = is_nonpositive(form)
        return known[key]

    potential: Potential = {k: {} for k in range(len(vertices))}
    vanishes, enumerated = True, False
    for root, arcs in components_of(vertices, terms).items():
        tree = tree_potential(root, arcs)
        suspects = list(islice((arc for arc in arcs if not is_zero(excess(arc, tree))), _SUSPECTS))
        vanishes &= not suspects
        H = find_bounding(root, arcs, tree, nonpositive) if suspects else tree
        if H is not None:
            potential |= H
            continue
        enumerated = True
        if (failure := _failure(_through(root, arcs, suspects), nonpositive)) is not None:
            return failure
        try:
            cycles = every_cycle(arcs, limit)
        except TooLargeError as error:
            return CycleReport(False, f"No potential was found, and the cycles were not tried one by one: {error}.")
        if (failure := _failure(cycles, nonpositive)) is not None:
            return failure
    if enumerated:
        return CycleReport(True, "Every cycle sums to at most 0: the cycles were checked one by one.")
    reason = "to 0: G_ij = H_j - H_i" if vanishes else "to at most 0: G_ij <= H_j - H_i"
    found = {vertex: expression_of(potential[k]) for k, vertex in enumerate(vertices)}
    return CycleReport(True, f"Every cycle sums {reason} for a potential H.", vanishes, found)


def _through(root: int, arcs: Sequence[Arc], suspects: Sequence[Arc]) -> Iterator[Cycle]:
    """The cycles of two closed walks for each suspect, whose sums differ by its excess: so not all of them vanish."""
    outward, inward = spanning_tree(root, arcs), spanning_tree(root, arcs, inward=True)

    def walk(start: int, middle: list[Arc], end: int) -> list[Arc]:
        before, after = [], []
        while start != root:
            before.append(outward[start])
            start = outward[start].tail
        while end != root:
            after.append(inward[end])
            end = inward[end].head
        return before[::-1] + middle + after

    for arc in suspects:
        for closed in walk(arc.tail, [arc], arc.head), walk(arc.head, [], arc.head):
            path: list[Arc] = []
            left_at: dict[int, int] = {}
            for step in closed:
                left_at[step.tail] = len(path)
                path.append(step)
                if step.head in left_at:
                    path, cycle = path[: left_at[step.head]], path[left_at[step.head] :]
                    for used in cycle:
                        del left_at[used.tail]
                    yield cycle


def _failure(cycles: Iterable[Cycle], nonpositive: Callable[[Form], bool]) -> CycleReport | None:
    """The report on a cycle that fails, if one does. A sum that is seen to be positive is preferred."""
    failures: list[CycleReport] = []
    for cycle in cycles:
        total = sum_of(cycle)
        if not nonpositive(total):
            failures.append(_report(terms_of(cycle), expression_of(total)))
            if failures[-1].witness is not None:
                return failures[-1]
            if len(failures) == _SUSPECTS:
                break
    return failures[0] if failures else None


def _report(terms: tuple[Term, ...], total: sympy.Expr) -> CycleReport:
    route = " -> ".join(str(term.j) for term in (*terms, terms[0]))
    witness, write = _positive_at(total), page_for(Page, [], terms).write
    if witness is None:
        finding = "could not be shown to be at most 0"
    else:
        finding = (
            "is positive" + (" at " if witness else "") + ", ".join(f"{write(x)} = {v}" for x, v in witness.items())
        )
    reason = f"Along the cycle {route} the G_ij sum to {write(total)}, which {finding}."
    reason += f" Here {legend}." if (legend := write.legend()) else ""
    return CycleReport(False, reason, terms=terms, sum=total, witness=witness)


def _positive_at(total: sympy.Expr) -> Witness | None:
    """A point at which the sum is positive. It only explains a failure."""
    symbols = sorted(total.free_symbols, key=sympy.default_sort_key)
    if signs(total) is None or not all(symbol.is_Symbol for symbol in symbols):
        return None
    numbers = [
        sympy.Rational(p, q) for p, q in ((1, 1), (2, 1), (1, 2), (3, 1), (10, 1), (1, 10), (-1, 1), (-2, 1), (0, 1))
    ]
    allowed = [
        [x for x in numbers if sympy.sign(x) in (signs(symbol) or ()) and sympy.check_assumptions(x, symbol)]
        for symbol in symbols
    ]
    choose = random.Random(0).choice
    for attempt in range(40 if all(allowed) else 0):
        point = {symbol: choose(values[: 2 + attempt // 2]) for symbol, values in zip(symbols, allowed, strict=True)}
        if total.xreplace(point).is_positive:
            return point
    return None
