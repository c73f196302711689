"""Proofs and candidates as papers print them, true and false."""

import numpy as np
import pytest
import sympy
from scipy.integrate import solve_ivp

import lyapgraph as lg
from tests.check.examples import EXAMPLES, proof_file


def numeric(expression, symbols):
    """Floats from SymPy's own reading, with x/(1 + x) for an unspecified function."""
    expression = expression.replace(
        lambda e: isinstance(e, sympy.core.function.AppliedUndef), lambda e: e.args[0] / (1 + e.args[0])
    )
    named = {symbol.name: symbol for symbol in expression.free_symbols}
    return sympy.lambdify([named.get(name, sympy.Dummy()) for name in symbols], expression, "numpy", dummify=True)


def falls_nearby(result):
    """Whether D' <= 0 at random states of the domain, around an equilibrium that SciPy finds.

    None if the random values give no such equilibrium, or the domain has an equation.
    """
    model, random = result.model, np.random.default_rng(0)
    if result.name == "disease_free" and model.infected is None:
        return None
    if model.region or model.assumptions or any("==" in relation for relation in result.domain):
        return None
    states = [state.name for state in model.states]
    names = [*states, *(f"star({state})" for state in states), *(p.name for p in model.parameters)]
    field = numeric(sympy.Tuple(*model.equations.values()), names)
    function = result.lyapunov.inline()
    slopes = numeric(sympy.Tuple(*(function.diff(state) for state in model.states)), names)
    infected = np.isin(states, [x.name for x in model.infected]) if result.name == "disease_free" else None
    given = [np.array([float(model.values[p.name]) for p in model.parameters])] if model.values else []
    for values in [*given, *np.exp(random.normal(0, 1.5, (8, len(model.parameters))))]:
        path = solve_ivp(
            lambda _, x, p=values: field(*x, *x, *p), (0, 1e4), np.ones(len(states)), "LSODA", rtol=1e-10, atol=1e-12
        )
        rest = path.y[:, -1]
        settled = np.abs(field(*rest, *rest, *values)).max() < 1e-9
        if settled and (rest.min() > 1e-3 if infected is None else np.abs(rest[infected]).max() < 1e-9):
            x = rest[:, None] * np.exp(random.normal(0, 1, (len(states), 400)))
            if infected is not None:
                x = np.where(rest[:, None] > 1e-9, rest[:, None], 3) * random.uniform(0, 1, x.shape)
            terms = [a * b for a, b in zip(slopes(*x, *rest, *values), field(*x, *rest, *values), strict=True)]
            return bool(np.all(sum(terms) <= 1e-6 * sum(map(np.abs, terms))))
    return None


@pytest.mark.parametrize("name", EXAMPLES)
def test_example(name, tmp_path):
    example = EXAMPLES[name]
    result = lg.check(proof_file(example, tmp_path))
    assert example.get("says", "") in (result.reason or "")
    assert result.missing == example.get("missing", result.missing)
    if "fails" in example:
        assert result.verdict == "refuted"
        assert example["fails"] in [failure["step"] for failure in result.failed]
    elif example.get("undecided"):
        assert result.verdict == "undecided"
    else:
        assert (result.verdict, result.failed) == ("proved", [])
        assert result.lasalle.verdict == ("proved" if example.get("lasalle", True) else "undecided")
        if not any("star" in relation or "<" in relation for relation in result.domain) or result.name != "endemic":
            assert falls_nearby(result) is not False
    assert result.verdict != "refuted" or lg.verify(result.certificate)


@pytest.mark.parametrize(("name", "falls"), [("seir", True), ("seir_inverted_weight", False), ("free_seir", True)])
def test_the_numerical_check_tells_them_apart(name, falls, tmp_path):
    assert falls_nearby(lg.check(proof_file(EXAMPLES[f"candidates.{name}"], tmp_path))) is falls
