"""The weights of the pieces, exactly. All are rounded, and then a few of the largest make up the tiny difference."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from lyapgraph.algebra.algebraic import Element, NumberField, element
from lyapgraph.algebra.effort import spend
from lyapgraph.algebra.poly import ZERO, Rational, total
from lyapgraph.certificate.values import Algebraic, Descent, Form, Mean
from lyapgraph.kernel.values.descent import derivative_of
from lyapgraph.search.causes import Cause
from lyapgraph.search.obstacles import Stuck
from lyapgraph.search.values.cone import Array, Projector, Solution, full
from lyapgraph.search.values.equilibrium import coefficients
from lyapgraph.search.values.lifting import significant
from lyapgraph.search.values.programme import Programme
from lyapgraph.search.values.scaling import Scaling
from lyapgraph.search.values.terms import Term

Column = dict[int, Element]
_DIGITS = 15


def _function(scaling: Scaling, weights: Mapping[Term, Rational], spelt: bool) -> tuple[dict[str, str], str]:
    """The weights of the Volterra terms, and the text of the rest, in which the totals may be `spelt` out."""
    lifted, volterra, parts = scaling.lifted, {}, []
    for each, c in weights.items():
        sums = [lifted.coordinates.get(v, ZERO) for v in each.factors]
        values = [
            p if spelt and len(p) > 1 < len(sums) else lifted.expression(v)
            for v, p in zip(each.factors, sums, strict=True)
        ]
        factors = [
            str(p) if v in scaling.zero else f"({p} - star({p}))" for v, p in zip(each.factors, values, strict=True)
        ]
        if len(factors) == 1 and each.factors[0] not in scaling.zero:
            volterra[str(values[0])] = str(c)
        else:
            body = f"{factors[0]}^2" if len(factors) > len(set(factors)) and "(" in factors[0] else "*".join(factors)
            parts.append(f"{c}*{body}".removeprefix("1*") + (f"/{each.over}" if each.over else ""))
    return volterra, " + ".join(parts).replace("+ -", "- ") or "0"


def _basis(columns: Sequence[Mapping[int, float]], rows: int) -> list[int]:
    """The columns that are independent of those before them."""
    null, found = np.eye(rows), []
    for place, column in enumerate(columns):
        spend(4)
        seen = np.array(list(column.values())) @ null[list(column)]
        if abs(seen).max(initial=0) > 1e-9 * max(map(abs, column.values())):
            pivot, touched = abs(seen).argmax(), np.flatnonzero(seen)
            null[:, touched] -= np.outer(null[:, pivot], seen[touched] / seen[pivot])
            found.append(place)
    return found


def _solve(field: NumberField, columns: Mapping[int, Column], right: Column) -> dict[int, Element]:
    """Sparse elimination, for independent columns. The shortest rows go first."""
    rows: dict[int, dict[int, Element]] = defaultdict(dict)
    holders: dict[int, set[int]] = defaultdict(set)
    for j, column in (*columns.items(), (-1, right)):
        for i, value in column.items():
            if not value.is_zero():
                rows[i][j] = value
                holders[j].add(i)
    done = []
    while rows:
        spend(len(rows) // 10)
        row = rows.pop(i := min(rows, key=lambda i: len(rows[i])))
        for j in row:
            holders[j].discard(i)
        if row.keys() <= {-1}:
            if row:
                raise Stuck(Cause.INEXACT)
            continue
        pivot = min(row.keys() - {-1}, key=lambda j: (row[j].degree(), len(holders[j]), j))  # noqa: B023
        unit = field.power(row.pop(pivot), -1)
        done.append((pivot, row := {j: field.times(value, unit) for j, value in row.items()}))
        for other in holders.pop(pivot):
            factor = rows[other].pop(pivot)
            for j, value in row.items():
                rows[other][j] = rows[other].get(j, 0) - field.times(factor, value)
                holders[j].add(other)
                if rows[other][j].is_zero():
                    del rows[other][j]
                    holders[j].discard(other)
    found = {-1: element([-1])}
    for pivot, row in reversed(done):
        found[pivot] = -sum((field.times(value, found[j]) for j, value in row.items() if j in found), element([]))
    del found[-1]
    return found


class _Entry(NamedTuple):
    """A place in the Gram matrix of the block that has these rows on its `diagonal`."""

    diagonal: tuple[int, ...]
    i: int
    j: int


class _Unknown(NamedTuple):
    """A column with a weight in floats, and the `room` that it has to move."""

    column: Mapping[int, int]
    weight: float
    room: float


def _unknowns(programme: Programme, solution: Solution) -> Iterator[tuple[int | _Entry, _Unknown]]:
    """The pieces, by their places, and the entries of the Gram matrices."""
    cone, x = solution
    for place, weight in zip(cone.used.tolist(), x[0].ravel(), strict=True):
        yield place, _Unknown(programme.columns[place], weight, weight)
    for stack, grams in zip(cone.blocks, x[1:], strict=True):
        for block, gram in zip(stack.tolist(), full(grams)[:, 1:, 1:], strict=True):
            diagonal, margins = tuple(block[k][k] for k in range(len(block))), 1 / abs(np.linalg.inv(gram).diagonal())
            for i, j in combinations_with_replacement(range(1, len(block)), 2):
                column: Counter[int] = Counter()
                for a, b, sign in ((i, j, 1), (i, 0, -1), (0, j, -1), (0, 0, 1)):
                    column[block[a][b]] += sign * (1 if i == j else 2)
                room = np.sqrt(margins[i - 1] * margins[j - 1])
                yield _Entry(diagonal, j, i), _Unknown({a: k for a, k in column.items() if k}, gram[i - 1, j - 1], room)


def _polished(programme: Programme, solution: Solution, target: Array) -> tuple[Solution, Array]:
    """The solution for D itself, to the last digits, and the weights of the multiples of the relations."""
    cone, x = solution
    normal = cone.normal(x, x)
    solve = Projector(programme.multipliers).solver(normal)
    scale = -(target @ solve(target)) / (target @ solve(cone.image(x)))
    if not scale > 0:
        raise Stuck(Cause.RISES)
    metric = x
    x = [scale * part for part in x]
    for _ in range(3):
        step = cone.adjoint(solve(-target - cone.image(x)))
        x = [part + m @ change @ m for part, m, change in zip(x, metric, step, strict=True)]
    free, sizes = programme.multipliers, np.sqrt(abs(normal.diagonal()))
    sizes = np.where(sizes > 0, sizes, sizes[sizes > 0].min())
    scaled = free / sizes[:, None]
    norms = abs(scaled).max(axis=0, initial=1e-300)
    multiples = np.linalg.lstsq(scaled / norms, (-target - cone.image(x)) / sizes, rcond=1e-15)[0] / norms
    return Solution(cone, x), multiples


def _weights(programme: Programme, solution: Solution, derivative: Column) -> dict[int | _Entry, Element]:
    """Those of the unknowns, exactly."""
    field, target = programme.lifted.variables.field, np.zeros(len(programme.multipliers))
    target[list(derivative)] = [float(field.ball(value)) for value in derivative.values()]
    solution, multiples = _polished(programme, solution, target)
    unknowns = dict(_unknowns(programme, solution))
    keys = sorted(unknowns, key=lambda key: -unknowns[key].room)
    columns = [{i: element([k]) for i, k in unknowns[key].column.items()} for key in keys]
    relations = list(map(programme.scaling.exact, programme.lifted.relations))
    columns += [{programme.row[a + b]: c for b, c in relations[place].items()} for a, place in programme.multiples]
    weights = [element([significant(w, _DIGITS)]) for w in (*(unknowns[key].weight for key in keys), *multiples)]
    residual: Column = defaultdict(lambda: element([]), {i: -value for i, value in derivative.items()})
    for exact, weight in zip(columns, weights, strict=True):
        spend(len(exact))
        for i, value in exact.items():
            residual[i] -= value * weight
    in_floats = [{int(i): column[i] for i in np.flatnonzero(column)} for column in programme.multipliers.T]
    basis = _basis([*(unknowns[key].column for key in keys), *in_floats], len(target))
    for j, change in _solve(field, {j: columns[j] for j in basis}, residual).items():
        weights[j] += change
    return dict(zip(keys, weights, strict=False))


def _pieces(
    programme: Programme, weights: Mapping[int | _Entry, Element]
) -> tuple[list[Mean], list[Form], dict[str, Algebraic]]:
    """The means, the forms and the surplus, in the checker's variables."""

    def name(a: int) -> str:
        return str(programme.scaling.original(a))

    def shown(weight: Element, a: int) -> Algebraic:
        return coefficients(weight / programme.scaling.units(a))

    means, forms, surplus = [], [], {}
    about: dict[int, dict[str, Algebraic]] = defaultdict(dict)
    for place in sorted(key for key in weights if isinstance(key, int)):
        (centre, outer), weight = programme.pieces[place], weights[place]
        if centre is None:
            surplus[name(outer[0])] = shown(weight, outer[0])
        elif len(outer) == 1:
            about[centre][name(outer[0])] = shown(weight, centre)
        else:
            means.append(Mean(name(centre), {name(a): shown(k * weight, centre) for a, k in Counter(outer).items()}))
    means += [Mean(name(centre), outer) for centre, outer in about.items()]
    for rows in dict.fromkeys(key.diagonal for key in weights if isinstance(key, _Entry)):
        first, *others = (programme.monomials[row] for row in rows)
        gram = [[shown(weights[_Entry(rows, i, j)], first) for j in range(1, i + 1)] for i in range(1, len(rows))]
        forms.append(Form(name(first), [name((a - first) // 2) for a in others], gram))
    return means, forms, surplus


def descent(programme: Programme, function: Mapping[Term, Rational], solution: Solution) -> Descent:
    """The step for the checker."""
    lifted, scaling = programme.lifted, programme.scaling
    volterra, rest = _function(scaling, function, spelt=True)
    rates = {v: str(rate) for v, rate in lifted.rates.items()}
    derivative = scaling.exact(derivative_of(lifted.variables, volterra, rest, rates)[0])
    weights = _weights(programme, solution, {programme.row[a]: value for a, value in derivative.items()})
    means, forms, surplus = _pieces(programme, weights)
    used = {v for each in function for v in (*each.factors, each.over)} | set(lifted.shares.values())
    for v in lifted.coordinates.keys() - rates.keys():
        rates[v] = str(total(lifted.rates[x] for x in lifted.coordinates[v].symbols))
    rates = {v: rates[v] for v in (*lifted.moving, *lifted.coordinates) if v in used}
    sums = {v: str(value) for v, value in lifted.sums.items() if v in used or v in lifted.variables.meaning}
    rest = _function(scaling, function, spelt=False)[1]
    return Descent(lifted.states, sums, rates, volterra, rest, means, forms, surplus)
