"""Checks of a proved claim that use only SymPy and SciPy: integration, eigenvalues and the maximum of D'."""

import warnings

import numpy as np
import sympy
from scipy.integrate import solve_ivp
from scipy.optimize import least_squares, minimize

import lyapgraph as lg


class Numerics:
    """A model at its values, without the counters that a claim leaves out."""

    def __init__(self, model, infected, claim):
        self.model, self.claim, self.random = model, claim, np.random.default_rng(0)
        self.states = [x for x in model.states if x.name not in claim.omitted]
        self.values = {p: sympy.Rational(model.exact_values[p.name]) for p in model.parameters}
        self.rates = sympy.Matrix([model.equations[x].xreplace(self.values) for x in self.states])
        self.field = self.compiled(list(self.rates))
        self.infected = np.array([x.name in infected for x in self.states])

    def compiled(self, expression):
        function = sympy.lambdify([self.states], expression, dummify=True, cse=True)
        return lambda x: np.array(function(x), dtype=float)

    def at(self, expression, rest):
        stars = {lg.star(x): value for x, value in zip(self.states, rest, strict=True)}
        return expression.xreplace(self.values | stars)

    def constraints(self, relations, rest, margin=0):
        found = []
        for left, op, right in (r for text in relations for r in self.model.relations(text)):
            gap = self.compiled(self.at(right - left if "<" in op else left - right, rest) - margin * (op != "=="))
            found.append({"type": "eq" if op == "==" else "ineq", "fun": gap})
        return found

    def point(self, relations, rest, scale):
        """A random positive state that satisfies the relations."""
        wanted = scale * self.random.uniform(0.2, 2, len(scale))
        fit = minimize(
            lambda u: np.sum(np.log(u * scale / wanted) ** 2),
            wanted / scale,
            method="SLSQP",
            bounds=[(1e-3, None)] * len(scale),
            constraints=_scaled(self.constraints(relations, rest, margin=1e-4), scale),
        )
        return fit.x * scale

    def limit(self, start):
        def field(_, x):
            return self.field(np.maximum(x, 0))

        end = solve_ivp(field, (0, 3e4), start, method="LSODA", rtol=1e-9, atol=1e-40 + 1e-12 * (start > 0)).y[:, -1]
        assert np.all(np.isfinite(end))
        return end

    def jacobian(self, x):
        return self.compiled(self.rates.jacobian(self.states))(x)

    def invasion_rate(self, free):
        block = self.rates.jacobian(self.states)[
            list(np.flatnonzero(self.infected)), list(np.flatnonzero(self.infected))
        ]
        matrix = self.compiled(block)(np.where(self.infected, 1e-30, free))
        return np.linalg.eigvals(matrix).real.max()

    def check_function(self, rest, scale):
        function = self.at(self.claim.lyapunov.inline(), rest)
        parts = [sympy.diff(function, x).doit() * rate for x, rate in zip(self.states, self.rates, strict=True)]
        terms, constraints = self.compiled(parts), self.constraints(self.claim.domain, rest)
        size = 1e-12 + max(np.abs(terms(self.point(self.claim.domain, rest, scale))).sum() for _ in range(3))
        for _ in range(3):
            start = self.point(self.claim.domain, rest, scale)
            assert float(function.xreplace(dict(zip(self.states, start, strict=True)))) >= -1e-9
            best = (
                minimize(
                    lambda u: -terms(u * scale).sum() / size,
                    start / scale,
                    method="SLSQP",
                    bounds=[(1e-2, 20)] * len(scale),
                    constraints=_scaled(constraints, scale),
                ).x
                * scale
            )
            for x in (start, best):
                gaps = [-abs(c["fun"](x)) if c["type"] == "eq" else c["fun"](x) for c in constraints]
                if min(gaps, default=0) > -1e-9:
                    assert terms(x).sum() <= 1e-6 * (size + np.abs(terms(x)).sum()), (x, terms(x))


def _scaled(constraints, scale):
    return [c | {"fun": lambda u, c=c: c["fun"](u * scale)} for c in constraints]


def check_claim(result, claim):
    """Assert what the claim says at the model's values. Returns False if they are not on its side of the threshold."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        numerics = Numerics(result.model, result.infected, claim)
        ones = np.ones(len(numerics.states))
        start = numerics.point(claim.region, 0.45 * ones, ones)
        healthy = np.where(numerics.infected, 0, start)
        if any("==" in relation for relation in claim.region):
            healthy[np.argmin(numerics.infected)] += start[numerics.infected].sum()
        free = numerics.limit(healthy)
        rate = numerics.invasion_rate(free)
        if abs(rate) < 2e-3 or (rate > 0) != (claim.name == "endemic"):
            return False
        rest = numerics.limit(start)
        scale = np.maximum(rest, 0.1 * rest.max()) if rest.max() > 1e-9 else ones
        if claim.name == "endemic":
            assert rest.min() > 1e-9
            rest, scale = least_squares(numerics.field, rest, x_scale=rest, xtol=1e-14, gtol=1e-14).x, rest
            assert np.linalg.eigvals(numerics.jacobian(rest)).real.max() < 1e-8
        else:
            assert np.allclose(rest, free, rtol=1e-4, atol=1e-6 * scale.max())
            rest = np.where(free > 1e-9 * scale.max(), free, 0)
        other = numerics.limit(numerics.point(claim.region, rest, 5 * scale))
        assert np.allclose(other, rest, rtol=1e-3, atol=1e-6 * scale.max())
        numerics.check_function(rest, scale)
    return True
