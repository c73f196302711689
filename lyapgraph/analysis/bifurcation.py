"""The transcritical bifurcation at R0 = 1: Sotomayor's conditions, and its direction."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from lyapgraph.algebra.effort import allowance
from lyapgraph.algebra.functions import UnsupportedError, gradient, lie_derivative, substitute
from lyapgraph.algebra.linear import Matrix, jacobian, solve
from lyapgraph.algebra.normal import cancel
from lyapgraph.algebra.poly import ONE, ZERO, Poly, symbol, total
from lyapgraph.algebra.reach import components, reached, reversed_arcs
from lyapgraph.analysis.parameter import FACTOR, BifurcationParameter
from lyapgraph.errors import TooLargeError
from lyapgraph.notation.formula import Formula
from lyapgraph.numerics.floats import UNDEFINED, poly_value
from lyapgraph.reproduction.linearisation import Linearisation
from lyapgraph.reproduction.perron import perron_vectors
from lyapgraph.reproduction.short_forms import WORK, in_factors
from lyapgraph.reproduction.threshold import Threshold

Vector = dict[str, Poly]
_DIRECTIONS = {-1: "forward", 0: "degenerate", 1: "backward"}


@dataclass(frozen=True)
class Sotomayor:
    """The left and right null vectors of the Jacobian at R0 = 1, and the three conditions.

    These are w f_p = 0, w Df_p v != 0 and w D^2f(v, v) != 0, where Df_p follows the disease-free equilibrium if p moves
    it. The first infected entry of w is 1, as is the last of v.
    """

    w: dict[str, Any]
    v: dict[str, Any]
    first: Any
    second: Any
    third: Any


@dataclass(frozen=True)
class Bifurcation:
    """What happens as `parameter` takes R0 through 1. For a family, the parameter is a factor on all its members.

    `critical` and `symbolic` are in symbols, and `critical_value` and `numeric` at the model's values. `direction` is
    "forward", "backward", "degenerate" or None; it is `general` if it holds for all parameter values.
    """

    parameter: str
    critical: Formula | None
    critical_value: float | None
    symbolic: Sotomayor | None
    numeric: Sotomayor | None
    direction: str | None
    general: bool


def _v_entry(name: str) -> str:
    return f"#v:{name}"


def _curvature(p: Poly, states: Vector | set[str]) -> Poly:
    """D^2 p (v, v), with a symbol for each entry of v."""
    for _ in range(2):
        p = total(slope * symbol(_v_entry(name)) for name, slope in gradient(p, states).items())
    return p


class CentreManifold:
    """The equations to second order along the null vector, at the disease-free equilibrium, in symbols."""

    def __init__(self, exact: Linearisation) -> None:
        self.exact, self.facts, self.point = exact, exact.facts, exact.point.values
        self.rates, self.left_out = exact.structure.reduced_field()
        self.J = jacobian(self.rates, list(self.rates), self.point)
        self.infected = list(exact.F)
        arcs = {i: list(self.J[i]) for i in self.infected}
        (self.core,) = [group for group in components(arcs) if exact.spectrum.blocks[0][0] in group]
        fed, feeding = reached(reversed_arcs(arcs), self.core), reached(arcs, self.core)
        self.v = {x: symbol(_v_entry(x)) if x in fed else ZERO for x in self.infected}
        for group in components({i: list(row) for i, row in self.J.items() if i not in exact.F}):
            self.v |= self._solved(self.J, group, group, self.v)
        steps = {_v_entry(x): p for x, p in self.v.items()}
        self.curvatures = {
            i: cancel(substitute(substitute(_curvature(self.rates[i], self.rates), self.point), steps))
            for i in self.infected
            if i in feeding
        }

    @staticmethod
    def _solved(matrix: Matrix, rows: list[str], unknowns: list[str], known: Vector) -> Vector:
        """The entries that make some rows of matrix * vector vanish."""
        vector = {x: symbol(f"#u:{x}") for x in unknowns} | known
        equations = [total(p * vector.get(j, ZERO) for j, p in matrix[i].items()) for i in rows]
        found = solve(equations, [f"#u:{x}" for x in unknowns]) if len(unknowns) < 9 else None
        if found is None or len(found) < len(unknowns):
            raise TooLargeError("the null vector has no short form")
        return {x: found[f"#u:{x}"] for x in unknowns}

    def sign_by_terms(self) -> int:
        """w and v are positive on the core, so curvatures of one sign decide without either being known."""
        if self.exact.symbols & self.facts.weak:
            return 0
        names = set(map(_v_entry, self.infected))
        parts = {i: [p] if len(p) < 20 else list(p.collected(names).values()) for i, p in self.curvatures.items()}
        for side in (-1, 1):
            weak = all(self.facts.nonnegative(p * side) for each in parts.values() for p in each)
            if weak and any(self.facts.positive(p * side) for i in self.core for p in parts[i]):
                return side
        return 0

    def conditions(self, parameter: BifurcationParameter) -> tuple[Sotomayor, Poly]:
        """The conditions in symbols, and the third as it is to be signed."""
        first, last = self.core[0], self.core[-1]
        if len(self.infected) > 6 or sum(len(self.J[i]) for i in self.infected) > 18:
            raise TooLargeError("the null vectors have no short form")
        but_first, but_last = ([x for x in self.infected if x != end] for end in (first, last))
        transposed = {j: {i: self.J[i][j] for i in self.infected if j in self.J[i]} for j in self.infected}
        v = self._solved(self.J, but_first, but_last, {last: ONE}) | {last: ONE}
        w = self._solved(transposed, but_last, but_first, {first: ONE}) | {first: ONE}
        steps = {_v_entry(x): p for x, p in v.items()}
        v = {x: substitute(p, steps) for x, p in self.v.items()}
        v |= {x: lie_derivative(p, v) for x, p in self.left_out.items()}

        def slope(p: Poly) -> Poly:
            return substitute(parameter.slope(p), {FACTOR: ONE})

        found = [
            total(w[i] * substitute(slope(self.rates[i]), self.point) for i in w),
            total(w[i] * slope(p) * v[j] for i in w for j, p in self.J[i].items()),
            total(w[i] * substitute(p, steps) for i, p in self.curvatures.items()),
        ]
        if len(found[2]) > 300:
            raise TooLargeError("the third condition has no short form")
        found = [in_factors(p, self.facts) for p in found]
        w_shown, v_shown = (
            {x: self.exact.written(in_factors(vector.get(x, ZERO), self.facts)) for x in self.point}
            for vector in (w, v)
        )
        return Sotomayor(w_shown, v_shown, *map(self.exact.written, found)), found[2]


def _in_symbols(threshold: Threshold, parameter: BifurcationParameter) -> tuple[Sotomayor | None, int]:
    exact, sign = threshold.exact, 0
    if len(exact.spectrum.blocks) != 1 or exact.point.implicit or len(exact.point.values) > 130:
        return None, 0
    conditions = None
    with allowance(WORK), suppress(TooLargeError, UnsupportedError, ZeroDivisionError):
        manifold = CentreManifold(exact)
        sign = manifold.sign_by_terms()
        conditions, third = manifold.conditions(parameter)
        sign = sign or threshold.sign(third, 0)
    return conditions, sign


def _in_numbers(exact: Linearisation, parameter: BifurcationParameter, setting: float) -> Sotomayor | None:
    import numpy as np

    from lyapgraph.numerics.equilibria import Dynamics

    known = exact.known | parameter.values(exact.known, setting)
    dynamics = Dynamics(exact.structure, known)
    if (point := dynamics.disease_free) is None:
        return None
    inside, names = [dynamics.states.index(x) for x in exact.F], dynamics.states
    outside = np.flatnonzero(~dynamics.infected)
    _, left, right = perron_vectors(*exact.arrays(known))
    core = np.flatnonzero(left * right > 1e-14 * (left * right).max())
    if not len(core):
        return None
    w, v = np.zeros(len(names)), np.zeros(len(names))
    w[inside], v[inside] = left / left[core[0]], right / right[core[-1]]
    J, laws = dynamics.field.jacobian(point), dynamics.field.conservation[0]
    if not np.isfinite(J).all():
        return None
    rows = np.r_[J[outside], laws]
    rows /= np.maximum(abs(rows[:, outside]).max(axis=1, initial=0, keepdims=True), 1e-300)
    v[outside] = np.linalg.lstsq(rows[:, outside], -rows @ v, rcond=None)[0] if len(outside) else 0
    v[abs(v) < 1e-13 * abs(v).max()] = 0
    (F1, V1), (F0, V0) = (exact.arrays(parameter.values(exact.known, setting * (1 + h))) for h in (1e-5, -1e-5))
    second = w[inside] @ (F1 - V1 - F0 + V0) @ v[inside] / (2e-5 * setting)
    at = known | dict(zip(names, point, strict=True)) | dict(zip(map(_v_entry, names), v, strict=True))
    at = {name: float(value) for name, value in at.items()}
    rates = [(w[k], dynamics.field.polys[k]) for k in inside if w[k]]
    try:
        critical = exact.known | {x: at[x] for x in names} | {parameter.variable: setting}
        first = sum(weight * poly_value(parameter.slope(p), critical) for weight, p in rates)
        states = set(names)
        parts = [weight * poly_value(Poly(dict([t])), at) for weight, p in rates for t in _curvature(p, states)]
    except UNDEFINED:
        return None
    third = sum(parts) if abs(sum(parts)) > 1e-10 * sum(map(abs, parts)) else 0.0
    w_shown, v_shown = (dict(zip(names, map(float, vector + 0.0), strict=True)) for vector in (w, v))
    return Sotomayor(w_shown, v_shown, float(first), float(second), float(third))


def bifurcation(threshold: Threshold, parameter: BifurcationParameter, setting: float | None) -> Bifurcation:
    """`setting` is the parameter's critical value, if the model's values give one."""
    symbolic, sign = _in_symbols(threshold, parameter)
    numeric = None if setting is None else _in_numbers(threshold.exact, parameter, setting)
    direction = _DIRECTIONS[sign] if sign else None
    if numeric and not sign:
        direction = _DIRECTIONS[(numeric.third > 0) - (numeric.third < 0)]
    critical = None if parameter.is_family else threshold.critical(parameter.name)
    return Bifurcation(parameter.name, critical, setting, symbolic, numeric, direction, bool(sign))
