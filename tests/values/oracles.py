"""A theorem at given values, held against floating point with none of the code that found or checked it."""

from fractions import Fraction

import numpy as np
import sympy
from scipy.integrate import solve_ivp
from scipy.optimize import root

import lyapgraph as lg
from lyapgraph.algebra.effort import allowance
from lyapgraph.api.common import checked_structure
from lyapgraph.api.stages.inquiry import Inquiry, Run
from lyapgraph.api.stages.values import prove_at_values
from lyapgraph.certificate.formats import Certificate, to_json


def at_values(model):
    """The theorem of this stage alone, or None, and its certificate."""
    with allowance() as meter:
        inquiry = Inquiry(model, checked_structure(model), meter, Run())
        prove_at_values(inquiry)
    if not inquiry.theorems:
        return None, inquiry.notes
    (theorem,) = inquiry.theorems
    return theorem, to_json(Certificate(inquiry.structure.system.data, [theorem._theorem], []))


class Landscape:
    """D' on a theorem's domain, in units of its terms. The equilibrium is where a solution goes."""

    def __init__(self, model, theorem, function=None):
        self.states = states = [x for x in model.states if x.name not in theorem.omitted]
        values = {p: sympy.Rational(Fraction(str(model.values[p.name]))) for p in model.parameters}
        rates = [model.equations[x].xreplace(values) for x in states]
        self.field = sympy.lambdify([states], rates)
        gaps = {"==": [], "<": []}
        for relation in theorem.domain:
            op = next(op for op in ("==", "<=", ">=", "<", ">") if op in relation)
            left, right = map(model.expression, relation.split(op))
            gaps["==" if op == "==" else "<"].append((left - right if ">" in op else right - left).xreplace(values))
        self.inside = sympy.lambdify([states], [sympy.Integer(1), *gaps["<"]])
        tied = sympy.solve(gaps["=="], states, dict=True)[0] if gaps["=="] else {}
        self.placed = sympy.lambdify([states], [tied.get(x, x) for x in states])
        self.rest = self._limit(np.array([x.name in theorem.zero for x in states]))
        function = theorem.lyapunov.inline() if function is None else function
        function = function.xreplace({lg.star(x): value for x, value in zip(states, self.rest, strict=True)})
        self.slopes = sympy.lambdify([states], [function.diff(x) for x in states])

    def _stack(self, call, x):
        return np.array(np.broadcast_arrays(x[0], *call(x))[1:], dtype=float)

    def allowed(self, x):
        return (x >= 0).all(axis=0) & (self._stack(self.inside, x) > 0).all(axis=0)

    def _limit(self, zero):
        starts = self._stack(self.placed, 10.0 ** np.random.default_rng(0).uniform(-4, 0, (len(zero), 500)))
        start = starts[:, self.allowed(starts)][:, 0]
        # A trickle keeps the deep troughs of an epidemic above the solver's errors.
        path = solve_ivp(lambda t, x: np.add(self.field(x.clip(0)), 1e-14), (0, 5e5), start, "LSODA", atol=1e-16)
        end = path.y[:, -1]
        assert (abs(end[zero]) < 1e-9).all() and (end[~zero] > 1e-9).all()
        end = root(self.field, end, method="lm", tol=1e-15).x
        return np.where(zero, 0, end)

    def height(self, logs):
        x = self._stack(self.placed, np.where(self.rest > 0, self.rest, self.rest.max() or 1)[:, None] * np.exp(logs))
        with np.errstate(all="ignore"):
            terms = self._stack(self.slopes, x) * self._stack(self.field, x)
            heights = terms.sum(axis=0) / abs(terms).sum(axis=0)
        far = abs(x - self.rest[:, None]) > 1e-4 * np.where(self.rest > 0, self.rest, 1e-6)[:, None]
        return np.where(self.allowed(x) & np.isfinite(heights) & (far & (terms != 0)).any(axis=0), heights, -np.inf)

    def summit(self, climbers=300, steps=250):
        """The largest value that random ascent finds."""
        random, shape = np.random.default_rng(1), (len(self.rest), climbers)
        logs = random.normal(size=shape) * 10 ** random.uniform(-2, 0.7, climbers) - 4 * (self.rest == 0)[:, None]
        heights = self.height(logs)
        for _ in range(steps):
            moves = random.normal(size=shape) + random.normal(size=climbers) * (random.random(shape) < 0.5)
            tried = np.clip(logs + moves * 10 ** random.uniform(-3, 0.3, climbers), -25, 25)
            better = (new := self.height(tried)) > heights
            logs[:, better], heights[better] = tried[:, better], new[better]
        assert np.isfinite(heights).sum() > 10
        return heights.max()
