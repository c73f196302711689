"""Equilibria in symbols. One unknown is kept, the others follow from it linearly, and one equation is left."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

import sympy

from lyapgraph.algebra.bridge import to_sympy
from lyapgraph.algebra.effort import allowance
from lyapgraph.algebra.facts import Facts
from lyapgraph.algebra.functions import inverse, substitute
from lyapgraph.algebra.linear import affine, determinant, solve
from lyapgraph.algebra.normal import cancel, content, vanishes
from lyapgraph.algebra.poly import ZERO, Atom, Monomial, Poly, over, symbol, term, total
from lyapgraph.algebra.reach import components
from lyapgraph.errors import AnalysisError, TooLargeError
from lyapgraph.notation.formula import Formula
from lyapgraph.reproduction.short_forms import (
    WORK,
    collected,
    expanded_size,
    in_factors,
    lowest_terms,
    nested,
    oriented,
    shortest,
)
from lyapgraph.reproduction.threshold import Threshold
from lyapgraph.reproduction.writing import Steps
from lyapgraph.structure.compartments import drivers, invariant_faces
from lyapgraph.structure.structure import Structure

Values = dict[str, Poly]
ONE_ROOT = "the equation has exactly one positive root"
_SMALL = 16  # states, up to which the last equation is multiplied out


@dataclass(frozen=True)
class ClosedForm:
    """An equilibrium in symbols. It exists where the values in `state` that are not zero are positive.

    If it is not rational, `state` is in terms of `unknown`, a positive solution of `equation` = 0, and `roots` holds
    the two solutions of a quadratic, a feasible one first. `in_r0` has the values that are short in terms of R0, and
    `exists` says what is shown about it in those terms.
    """

    kind: str
    state: dict[str, sympy.Expr]
    unknown: sympy.Symbol | None = None
    equation: sympy.Expr | None = None
    roots: tuple[Formula, ...] = ()
    exists: str | None = None
    in_r0: dict[str, sympy.Expr] = field(default_factory=dict)
    _values: Values = field(default_factory=dict, repr=False, compare=False)
    _one_root: bool = field(default=False, repr=False, compare=False)


@dataclass(frozen=True)
class _Elimination:
    """The other states in terms of `unknown`, and the equation that is left for it."""

    unknown: str
    values: Values
    equation: Poly
    coefficients: dict[int, Poly] | None

    @property
    def length(self) -> int:
        return len(str(self.equation))

    @property
    def degree(self) -> int:
        return 99 if self.coefficients is None else max(self.coefficients, default=0)


def closed_forms(structure: Structure, threshold: Threshold | None) -> list[ClosedForm]:
    """The disease-free equilibrium, and on each face with infection what can be said in symbols."""
    found = []
    with suppress(AnalysisError):
        point = structure.disease_free
        if not point.implicit:
            state = {x: to_sympy(shortest(p, structure.system.facts)) for x, p in point.values.items()}
            found.append(ClosedForm("disease_free", state, _values=point.values))
    rates, left_out = structure.reduced_field()
    for zeros in _faces(rates):
        if set(structure.system.infected) <= set(zeros) and found:
            continue
        with allowance(2 * WORK + 2000 * len(rates)), suppress(TooLargeError, ZeroDivisionError):
            values = dict.fromkeys(zeros, ZERO)
            face = {x: substitute(p, values) for x, p in rates.items() if x not in zeros}
            elimination = _best_elimination(face, structure)
            if elimination and elimination.degree and (elimination.degree < 3 or elimination.length < 110 * len(rates)):
                found.append(_described(elimination, values, left_out, structure, threshold))
    return found


def _faces(rates: Values) -> list[tuple[str, ...]]:
    """The sets of states that stay empty, from none upward."""
    faces = invariant_faces(rates, [rates], 24) if len(rates) <= _SMALL else []
    return [(), *sorted((face for face in faces if 0 < len(face) < len(rates)), key=len)]


def _best_elimination(rates: Values, structure: Structure) -> _Elimination | None:
    best = None
    for unknown, equations in _attempts(rates, structure):
        elimination = None
        with allowance(WORK // 3 + 1000 * len(rates)), suppress(TooLargeError, ZeroDivisionError):
            elimination = _eliminate(equations, unknown, structure.system.facts, len(rates) <= _SMALL)
        if elimination and (best is None or (elimination.degree, elimination.length) < (best.degree, best.length)):
            best = elimination
        if best and (best.degree <= 2 or len(rates) > _SMALL):
            break
    return best


def _attempts(rates: Values, structure: Structure) -> Iterator[tuple[str, Values]]:
    """Keep an infected state; or else the force of infection, in which the equations are often linear."""
    infected = [x for x in structure.system.infected if x in rates]
    for x in [*reversed(infected or list(rates))][:6]:
        yield x, rates
    hosts = [x for x in rates if x not in infected]
    for host in hosts[:3]:
        per_head = -rates[host].by_power(host).get(1, ZERO)
        force = Poly({m: v for m, v in per_head if v > 0 and set(drivers(m, rates)) & set(infected)})
        if force and not any(atom.kind == "exp" for atom in force.atoms()):
            name = structure.fresh("force")
            yield name, {x: _with_force(p, force, name, rates) for x, p in rates.items()} | {name: force - symbol(name)}
            return


def _with_force(p: Poly, force: Poly, name: str, states: Values) -> Poly:
    """p with `name` for the force, wherever that multiplies a state."""
    lead, size = next(iter(force.collected(states).items()))
    value = (symbol(name) - force + size.scaled(lead)) * inverse(size)
    parts = []
    for monomial, coefficient in p.collected(states).items():
        rest = over(monomial, lead)
        linear = len(rest) == 1 and rest[0][1] == 1 and rest[0][0] in states
        parts.append(coefficient.scaled(rest) * value if linear else coefficient.scaled(monomial))
    return cancel(total(parts))


def _eliminate(equations: Values, unknown: str, facts: Facts, small: bool) -> _Elimination | None:
    names = frozenset(equations)
    left = {x: _without_content(p, names) for x, p in equations.items()}
    if not all(left.values()):
        return None  # a continuum
    values: Values = {}
    pending = set(names) - {unknown}
    while pending:
        step = _own_steps(left, pending, values, facts) or _other_step(left, pending, values, facts)
        if not step or max(len(str(p)) for p in values.values()) > 300 * len(names) ** (1 - small / 2):
            return None
    (last,) = left.values()
    if not (equation := nested(substitute(last, values))):
        return None  # a continuum
    factors = term(_factors_in(equation, unknown))
    try:
        lowest = oriented(lowest_terms(equation), facts) if small else None
    except TooLargeError:
        lowest = None
    if lowest is None:
        return _Elimination(unknown, values, _unwrapped(factors), None)
    numerator = term(tuple((atom, 1) for atom, _ in _factors_in(lowest, unknown) if not facts.nonzero(symbol(atom))))
    shorter = min(in_factors(numerator, facts), factors, key=lambda p: len(str(p)))
    return _Elimination(unknown, values, _unwrapped(shorter), collected(numerator, unknown))


def _factors_in(single: Poly, unknown: str) -> Monomial:
    """The factors above the line of one term that depend on the unknown, but for its own powers."""
    return tuple((a, k) for m, _ in single for a, k in m if k > 0 and isinstance(a, Atom) and unknown in a.symbols)


def _unwrapped(p: Poly) -> Poly:
    atoms = p.atoms()
    return atoms[0].args[0] if len(atoms) == 1 and atoms[0].kind == "sum" and p == symbol(atoms[0]) else p


def _without_content(p: Poly, names: frozenset[str]) -> Poly:
    """p without the positive states that divide every term."""
    return p and p.scaled(tuple((atom, -power) for atom, power in content(p) if atom in names and power > 0))


def _solve_for(p: Poly, x: str, values: Values, facts: Facts) -> Poly | None:
    parts = p.by_power(x)
    if set(parts) != {0, 1} or any(x in atom.symbols for atom in p.atoms()):
        return None
    if not any(facts.nonzero(part) for part in parts.values()):
        return None  # else both might vanish, and solutions would be lost
    above, below = (shortest(substitute(part, values), facts) for part in (-parts[0], parts[1]))
    if min(below.terms.values(), default=0) < 0 or not below.terms or facts.positive(-parts[1]):
        above, below = (shortest(substitute(part, values), facts) for part in (parts[0], -parts[1]))
    return above * below**-1


def _own_steps(left: Values, pending: set[str], values: Values, facts: Facts) -> bool:
    """Solve each state, or each small linear group of states, from its own equation."""
    before = len(pending)
    arcs = {x: sorted(p.symbols & pending) for x, p in left.items() if x in pending}
    for group in components(arcs):
        if len(group) > 4 or any(name in pending and name not in group for x in group for name in arcs[x]):
            continue
        if len(group) == 1:
            value = _solve_for(left[group[0]], group[0], values, facts)
            solved = None if value is None else {group[0]: value}
        else:
            solved = _solve_group({x: left[x] for x in group}, values, facts)
        for x, p in (solved or {}).items():
            values[x] = p
            pending.remove(x)
            del left[x]
    return len(pending) < before


def _solve_group(equations: Values, values: Values, facts: Facts) -> Values | None:
    forms = {x: form for x, p in equations.items() if (form := affine(p, equations))}
    if len(forms) < len(equations) or not any(constant for _, constant in forms.values()):
        return None
    if not facts.nonzero(determinant({x: slopes for x, (slopes, _) in forms.items()}, list(forms))):
        return None
    solved = solve(equations.values(), list(equations))
    return solved and {x: shortest(substitute(p, values), facts) for x, p in solved.items()}


def _other_step(left: Values, pending: set[str], values: Values, facts: Facts) -> bool:
    for owner, p in left.items():
        if len(inside := p.symbols & pending) == 1:
            (x,) = inside
            if (value := _solve_for(p, x, values, facts)) is not None:
                values[x] = value
                pending.remove(x)
                del left[owner]
                return True
    return False


def _described(
    elimination: _Elimination, zeros: Values, left_out: Values, structure: Structure, threshold: Threshold | None
) -> ClosedForm:
    facts, x, parts = structure.system.facts, elimination.unknown, elimination.coefficients or {}
    values = {x: symbol(x)} | elimination.values | zeros
    values |= {name: shortest(substitute(p, values), facts) for name, p in left_out.items()}
    if elimination.degree == 1:
        root = {x: in_factors(-parts[0] * inverse(parts[1]), facts)}
        values = {name: in_factors(substitute(p, root), facts) for name, p in values.items()}
    values = {name: values[name] for name in structure.system.states if name in values}
    state = {name: to_sympy(p) for name, p in values.items()}
    infected = any(values[name] for name in structure.system.infected) or not structure.system.infected
    kind = "endemic" if all(values.values()) else "boundary" if infected else "disease_free"
    if elimination.degree == 1:
        in_r0 = {name: short for name, p in values.items() if threshold and (short := threshold.in_r0(p)) is not None}
        return ClosedForm(kind, state, exists=_existence(values, threshold), in_r0=in_r0, _values=values)
    roots: tuple[Formula, ...] = ()
    exists = None
    if elimination.degree == 2:
        side = -1 if facts.sign(parts[2]) < 0 else 1
        roots = _quadratic([shortest(parts.get(k, ZERO) * side, facts) for k in (2, 1, 0)], Steps(structure.names))
        if expanded_size(parts[0]) < 100 and facts.sign(parts[0]) * facts.sign(parts[2]) < 0:
            exists = ONE_ROOT
        elif threshold and threshold.sign(parts[0], 1) * threshold.sign(parts[2], 1) < 0:
            exists = f"{ONE_ROOT} if R0 > 1"
    return ClosedForm(kind, state, sympy.Symbol(x), to_sympy(elimination.equation), roots, exists)


def _quadratic(coefficients: list[Poly], steps: Steps) -> tuple[Formula, ...]:
    a, b, c = (to_sympy(steps.short(p, f"a_{2 - k}", 8)) for k, p in enumerate(coefficients))
    return tuple(steps.formula((side * sympy.sqrt(b**2 - 4 * a * c) - b) / (2 * a)) for side in (1, -1))


def _existence(values: Values, threshold: Threshold | None) -> str | None:
    present = [p for p in values.values() if p]
    if threshold is None or threshold.power is None or not all(threshold.sign(p, 1) > 0 for p in present):
        return None
    if not any(threshold.sign(p, -1) < 0 and vanishes(threshold.moved(p, 0)) for p in present):
        return "it exists if R0 > 1" if threshold.power.symbols else None
    return "it exists exactly when R0 > 1"
