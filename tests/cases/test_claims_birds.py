"""What Appel and Chudej claim, all of which is true."""

import numpy as np
import pytest

import lyapgraph as lg
from tests.analysis.oracles import at, derivative, endemic, same, stars

S_V = "(b_M*Lambda_L/((b_M + mu_L)*mu_v))"


@pytest.fixture(scope="module")
def model():
    return lg.load("birds")


@pytest.fixture(scope="module")
def proof(model):
    return lg.prove(model)


def with_r0(model, r0):
    factor = (r0 / lg.analyze(model).next_generation.value) ** 2
    return model.replace(values={"beta": [model.values[f"beta[{k}]"] * factor for k in (1, 2)]})


def test_r0(model):
    assert lg.analyze(model).next_generation.value == pytest.approx(4.30116, abs=1e-5)
    larger = lg.load("birds", sizes={"n": 4})
    term = f"beta[i]*c[i]*gamma[i]*Lambda[i]/mu[i]*gamma_v*{S_V}/((gamma[i] + mu[i])*(eta[i] + mu[i]))"
    expected = larger.expression(f"sum({term} for i in 1..n)/((gamma_v + mu_v)*mu_v)")
    assert same(lg.analyze(larger).next_generation.r0.inline() ** 2, expected)


@pytest.mark.parametrize("r0", [0.5, 0.999, 1.001, 30])
def test_satz_1_to_3_at_values(model, r0):
    kinds = [each.kind for each in lg.analyze(with_r0(model, r0)).equilibria]
    assert kinds == ["disease_free", "endemic"][: 1 + (r0 > 1)]


def test_satz_1_to_3(proof):
    assert proof.disease_free.verdict == proof.endemic.verdict == "proved" and proof.disease_free.includes_threshold
    model = lg.load("birds", sizes={"n": 4})
    _, form = lg.analyze(model).closed_forms
    assert form.unknown.name == "I_v" and not form.roots
    # Equation (15) says mu_v = h(I_v).
    a, b = "gamma[k]*Lambda[k]/((eta[k] + mu[k])*(gamma[k] + mu[k]))", f"gamma_v*{S_V}/(gamma_v + mu_v)"
    shares = f"sum(c[k]*{a}/(I_v + mu[k]/beta[k]) for k in 1..n)"
    assert same(form.equation, model.expression(f"mu_v*({shares}*({b} - I_v) - mu_v)/(mu_v + I_v*{shares})"))


def test_satz_4(model):
    model = with_r0(model, 0.9)
    found = lg.analyze(model).next_generation
    Q, (F, V) = found.perron_function(strict=True), found.arrays()
    weights = np.array([at(lg.Formula(Q.expression.diff(x), Q.let), model.values) for x in found.infected])
    # The paper's perturbed eigenvector, in the order E[1], E[2], I[1], I[2], E_v, I_v.
    d = np.array([at(model.expression(f"c[{k}]*{S_V}*gamma_v/(mu_v*(gamma_v + mu_v))"), model.values) for k in (1, 2)])
    stay = np.array([at(model.expression(f"gamma[{k}]/(eta[{k}] + mu[{k}])"), model.values) for k in (1, 2)])
    vector = model.values["gamma_v"] / model.values["mu_v"]
    omega = np.r_[stay * d * (1 - 0.9), d * (1 + 0.9), vector * 0.9 * (1 - 0.9), 0.9 + 0.9**2] / 2
    assert weights @ V / (weights @ V)[-1] == pytest.approx(omega / omega[-1])
    assert (weights @ (F - V) < 0).all()


def test_satz_5(model, proof):
    e = "star(c[k]*I[k]*S_v/(beta[k]*I_v*S[k]))"
    hosts = f"sum({e}*(volterra(S[k]) + volterra(E[k]) + (gamma[k] + mu[k])/gamma[k]*volterra(I[k])) for k in 1..n)"
    W = model.expression(f"{hosts} + volterra(S_v) + volterra(E_v) + (gamma_v + mu_v)/gamma_v*volterra(I_v)")
    larvae = model.expression("b_M/(b_M + mu_L)*volterra(L)")
    rest = endemic(model).state
    known = model.values | stars(rest)
    ours = proof.endemic.lyapunov.inline()
    ratios = [at(ours.diff(x, 2) / W.diff(x, 2), known, rest) for x in model.infected]
    assert ratios == pytest.approx([ratios[0]] * len(ratios))
    for weight in (1, 3):
        change = derivative(model, W + weight * larvae)
        for factors in np.exp(np.random.default_rng(0).normal(size=(10, len(rest)))):
            assert at(change, known, {x: rest[x] * each for x, each in zip(rest, factors, strict=True)}) < 0


def test_the_bifurcation_is_forward(model):
    analysis = lg.analyze(model)
    assert (analysis.bifurcation.direction, analysis.bifurcation.general) == ("forward", True)
    (branch,) = (each for each in analysis.branches if each.kind == "endemic")
    assert branch.stable.all() and branch.parameter.min() == pytest.approx(
        analysis.bifurcation.critical_value, rel=1e-3
    )
