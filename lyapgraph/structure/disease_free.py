"""The disease-free equilibrium, in closed form where it has a short one."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from lyapgraph.algebra.functions import substitute
from lyapgraph.algebra.linear import affine, solve
from lyapgraph.algebra.normal import cancel, compact, divisors, expand, factored, text, vanishes
from lyapgraph.algebra.poly import ZERO, Poly, starred, symbol, total
from lyapgraph.algebra.reach import components
from lyapgraph.errors import AnalysisError, TooLargeError
from lyapgraph.kernel.system import System
from lyapgraph.structure.compartments import Field, stays_empty, susceptibles


@dataclass(frozen=True)
class DiseaseFree:
    """The disease-free equilibrium of the states that are not omitted.

    A state whose value has no short rational form has the value star(state), and is listed in `implicit`. If the
    disease-free states form a continuum, `isolated` is false and this is the one where everybody is susceptible;
    `free` then lists the states whose value, star(state), is arbitrary.

    With a `growth` this is no equilibrium: these states grow in proportion, at that rate.
    """

    values: dict[str, Poly]
    implicit: tuple[str, ...]
    free: tuple[str, ...]
    isolated: bool
    growth: Poly = ZERO

    @property
    def balance(self) -> str:
        """The assumption under which a population that may grow does not."""
        births = self.growth.gains()
        return f"{text(births)} == {text(births - self.growth)}" if births and births != self.growth else ""

    @property
    def unsettled(self) -> str:
        advice = f'If births balance deaths, say assume = ["{self.balance}"]. Else write' if self.balance else "Write"
        return (
            "this model has no disease-free equilibrium with hosts: without infection their number changes "
            f"exponentially, at the rate {text(self.growth)}. {advice} the model in shares of the population"
        )


def find_disease_free(system: System, field: Field, omitted: list[str]) -> DiseaseFree:
    field = {state: p for state, p in field.items() if state not in omitted}
    empty = stays_empty(field, system.infected)
    for state in system.infected:
        if state not in empty:
            raise AnalysisError(
                f"this model has no disease-free equilibrium: {state} has an inflow when nobody is infected"
            )
    values = dict.fromkeys(system.infected, ZERO)
    face = {state: cancel(substitute(p, values)) for state, p in field.items() if state not in values}
    sizes = face.keys() & divisors(*(field[x] for x in system.infected))
    susceptible = susceptibles(field, system.infected) | sizes
    levels = [substitute(value, values) for value, relation in system.region if relation == "=="]
    arcs = {state: sorted(p.symbols & face.keys()) for state, p in face.items()}
    for level in levels:
        for state in level.symbols & face.keys():
            arcs[state] += sorted(level.symbols & face.keys())
    implicit: list[str] = []
    free: list[str] = []
    isolated, growth = True, ZERO
    for group in components(arcs):
        equations = [cancel(substitute(face[state], values)) for state in group]
        equations += [level for level in levels if not level.symbols.isdisjoint(group)]
        order = sorted(group, key=lambda state: state not in susceptible)
        if grows := not (growth or susceptible.isdisjoint(group)) and (growth := _growth(system, group, equations)):
            equations = [cancel(p - growth * symbol(state)) for state, p in zip(group, equations, strict=True)]
        solutions = _solutions(equations, order, susceptible)
        solution = next((each for each in solutions if not _is_excluded(system, values | each)), None)
        if solution is None:
            if all(affine(p, set(group)) for p in equations) and len(group) <= 5:
                raise AnalysisError(
                    f"this model has no disease-free equilibrium: {group[0]} does not settle in the region without "
                    "infection"
                )
            implicit += group
            solution = {state: symbol(starred(state)) for state in group}
        unsolved = [state for state in order if state not in solution]
        if not (unsolved or any(solution.values()) or susceptible.isdisjoint(group)) and _has_births(system, equations):
            raise AnalysisError(
                f"this model has no disease-free equilibrium with hosts: without infection {order[0]} grows or "
                "declines exponentially"
            )
        isolated &= not unsolved
        arbitrary = [
            state
            for state in unsolved
            if state in susceptible or grows or not solution and state == order[0] and len(group) > 1
        ]
        free += arbitrary
        rest = {state: symbol(starred(state)) if state in arbitrary else ZERO for state in unsolved}
        values.update({state: compact(substitute(value, rest)) for state, value in solution.items()} | rest)
    return DiseaseFree({state: values[state] for state in field}, tuple(implicit), tuple(free), isolated, growth)


def _growth(system: System, group: list[str], equations: list[Poly]) -> Poly:
    """r, if the group's equations are linear with a total N' = r*N, and its members are born at all. Else ZERO."""
    forms = [affine(p, set(group)) for p in equations]
    if len(equations) > len(group) or not all(form and not form[1] for form in forms):
        return ZERO
    slopes = (affine(total(equations), set(group)) or ({}, ZERO))[0]
    rate = slopes.get(group[0], ZERO)
    alike = all(vanishes(slopes.get(state, ZERO) - rate) for state in group)
    return rate if alike and rate.symbols <= set(system.parameters) and not system.facts.positive(-rate) else ZERO


def _has_births(system: System, equations: list[Poly]) -> bool:
    """Whether the total of a group may grow."""
    return not system.facts.nonnegative(-total(equations))


def _is_excluded(system: System, values: dict[str, Poly]) -> bool:
    """Whether the region leaves out a point because one of these states is zero there."""
    zeros = {state: ZERO for state, value in values.items() if not value and state not in system.infected}
    for value, _ in system.region:
        if not value.symbols.isdisjoint(zeros) and value.symbols.isdisjoint(system.facts.moving - zeros.keys()):
            there = substitute(value, zeros)
            if system.facts.holds(-there, ">=" if value in system.strict else ">"):
                return True
    return False


def _solutions(equations: list[Poly], unknowns: list[str], susceptible: set[str]) -> Iterator[dict[str, Poly]]:
    """That of affine equations. Or else, with the hosts alive: first without the other states, and then with them."""
    if len(unknowns) > 5 and len(equations) == len(unknowns):
        return
    with suppress(TooLargeError, ZeroDivisionError):
        if all(affine(p, set(unknowns)) for p in equations):
            if (solution := solve(equations, unknowns)) is not None:
                yield solution
            return
        zero = {state: ZERO for state in unknowns if state not in susceptible and not susceptible.isdisjoint(unknowns)}
        for zeros in (zero, {}):
            hosts = [state for state in unknowns if state not in zeros]
            solution = _nonzero_solution([cancel(substitute(p, zeros)) for p in equations], hosts)
            if solution is not None and (any(solution.values()) or (susceptible.isdisjoint(unknowns) and not zeros)):
                yield solution | zeros


def _nonzero_solution(equations: list[Poly], unknowns: list[str]) -> dict[str, Poly] | None:
    """Solve what is affine, or else is so once the unknowns that divide it are dropped; and go on with the rest."""
    solution: dict[str, Poly] = {}
    while equations := [p for p in equations if not vanishes(p)]:
        easy = {p: p for p in equations if affine(p, set(unknowns))}
        easy = easy or {p: factor for p in equations if (factor := _affine_factor(p, unknowns)) is not None}
        if not easy or (found := solve(easy.values(), unknowns)) is None:
            return None
        solution = {state: cancel(substitute(value, found)) for state, value in solution.items()} | found
        equations = [cancel(substitute(p, found)) for p in equations if p not in easy]
    return solution


def _affine_factor(p: Poly, unknowns: list[str]) -> Poly | None:
    ((monomial, _),) = factored(p)
    sums = [
        expand(symbol(a))
        for a, k in monomial
        if k > 0 and a not in unknowns and not symbol(a).symbols.isdisjoint(unknowns)
    ]
    return sums[0] if len(sums) == 1 and affine(sums[0], set(unknowns)) else None
