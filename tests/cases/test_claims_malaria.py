"""What the malaria talk claims, and what is true."""

import pytest
import sympy

import lyapgraph as lg
from tests.analysis.oracles import derivative, endemic, same


@pytest.fixture(scope="module")
def analysis():
    return lg.analyze("malaria")


def test_the_talks_r0_is_the_square(analysis):
    found = analysis.next_generation
    assert same(found.r0.inline() ** 2, analysis.model.expression("alpha_1*gamma/(lambda_m*(alpha_h + lambda_h))"))
    assert found.value**2 == pytest.approx(1.829, abs=1e-3)
    dying = lg.analyze("malaria_dying_out")
    assert dying.next_generation.value**2 == pytest.approx(0.667, abs=1e-3)
    assert [(each.kind, each.stable) for each in dying.equilibria] == [("disease_free", True)]


def test_the_endemic_point(analysis):
    top = "(alpha_1*gamma - lambda_m*alpha_h - lambda_m*lambda_h)"
    texts = [f"{top}/(alpha_1*gamma + alpha_h*gamma + lambda_h*gamma)", f"{top}/(alpha_1*lambda_m + alpha_1*gamma)"]
    assert same(list(analysis.closed_forms[1].state.values()), list(map(analysis.model.expression, texts)))
    assert endemic(analysis.model).state == pytest.approx({"i_h": 0.24167, "i_m": 0.27885}, abs=1e-5)


def test_trace_and_determinant(analysis):
    k, m = "(alpha_1 + lambda_h + alpha_h)", "(lambda_m + gamma)"
    texts = [
        ["-(lambda_m + lambda_h + alpha_h)", "lambda_m*(lambda_h + alpha_h) - alpha_1*gamma"],
        [f"-(gamma*{k}/{m} + alpha_1*{m}/{k})", "gamma*alpha_1 - lambda_m*(alpha_h + lambda_h)"],
    ]
    for found, expected, side in zip(analysis.local_stability, texts, "<>", strict=True):
        assert same([each.expression for each in found.conditions], list(map(analysis.model.expression, expected)))
        assert [each.holds for each in found.conditions] == ["always", f"if R0 {side} 1"]


def test_the_talks_function(analysis):
    model = analysis.model
    L = model.expression("gamma*i_h + (lambda_h + alpha_h)*i_m")
    change = "-(lambda_m*(lambda_h + alpha_h) - alpha_1*gamma)*i_m - gamma*(alpha_1 + lambda_h + alpha_h)*i_h*i_m"
    assert same(derivative(model, L), model.expression(change))
    assert lg.check(model, L, equilibrium="disease_free").verdict == "proved"


def test_the_endemic_point_is_globally_stable():
    assert lg.prove("malaria").endemic.verdict == "proved"


def test_the_model_in_individuals_rescales_to_the_talks(analysis):
    counts = lg.load("malaria_individuals")
    i_h, i_m, N_h, N_m, alpha_1 = sympy.symbols("i_h i_m N_h N_m alpha_1")
    change = dict(zip(counts.states, [N_h * (1 - i_h), N_h * i_h, N_m * (1 - i_m), N_m * i_m], strict=True))
    change[sympy.Symbol("alpha")] = alpha_1 * N_h / N_m
    rescaled = [counts.equations[x].xreplace(change) / N for x, N in zip(counts.infected, (N_h, N_m), strict=True)]
    assert same(rescaled, list(analysis.model.equations.values()))
    assert lg.analyze(counts).next_generation.value == pytest.approx(analysis.next_generation.value)
    assert endemic(counts).state["I_m"] == pytest.approx(4000 * 0.27885, rel=1e-4)
