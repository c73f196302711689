"""What `prove` says of models with delays, against closed forms and integration."""

import json

import numpy as np
import pytest
import sympy

import lyapgraph as lg
from tests.delays.integration import Solution, assert_attracts, wavy
from tests.delays.models import OSCILLATING, model, proved

sweep = pytest.mark.sweep


@pytest.mark.parametrize(
    ("name", "zeros"),
    [
        ("vector", ["I R", ""]),
        ("delayed_virus", ["y v z", "z", ""]),
        ("nakata_ctl", ["y v z", "z", ""]),
        pytest.param("huang_network_delay", ["I[1] I[2] I[3]", ""], marks=sweep),
        pytest.param("elazzouzi_siri", ["i r", ""], marks=sweep),
        ("gamma", ["I", ""]),
    ],
)
def test_complete_tables(name, zeros):
    result = proved(name)
    assert [(each.verdict, " ".join(each.zero)) for each in result.theorems] == [("proved", zero) for zero in zeros]
    assert result.complete and result.disease_free.includes_threshold
    replayed = lg.verify(json.dumps(result.certificate))
    assert replayed and result.certificate["format"] == 2
    assert ("complete" in result.certificate) == (len(zeros) > 2)
    assert sum("whatever the delays" in each for each in replayed.statements) == len(zeros)


@pytest.mark.parametrize(
    "name",
    [
        "vector",
        *(pytest.param(x, marks=sweep) for x in ("delayed_virus", "relapse", "saturated", "uniform", "latent")),
        *(pytest.param(x, marks=sweep) for x in ("cooke", "maturation", "strains")),
    ],
)
def test_the_solution_converges_and_the_functional_falls(name):
    (claim,) = (each for each in proved(name).theorems if each.applies)
    solution, rest = assert_attracts(model(name), claim, until=300)
    values = solution.along(claim.lyapunov, rest, np.arange(0, 30, 1.5))
    assert values.min() >= 0 and (np.diff(values) <= 2e-3 * values[:-1]).all() and values[-1] < values[0] / 2


@pytest.mark.parametrize("name", ["immunity", *(pytest.param(x, marks=sweep) for x in ("vector", "returning"))])
def test_the_linear_functional_falls_below_the_threshold(name):
    mild = model(name).replace(values={"beta": 0.06})
    claim = lg.prove(mild).disease_free
    assert claim.verdict == "proved" and claim.applies and claim.includes_threshold
    solution, rest = assert_attracts(mild, claim, until=200)
    assert (np.diff(solution.along(claim.lyapunov, rest, np.arange(0, 30, 1.5))) < 0).all()


def test_r0_has_its_survival_factors():
    A, beta, mu, gamma, tau = sympy.symbols("A beta mu gamma tau")
    plain = A * beta / (mu * (gamma + mu))
    for name, factor in (("latent", sympy.exp(-mu * tau)), ("uniform", 1), ("gamma", 1)):
        assert sympy.simplify(proved(name).r0.r0.inline() - plain * factor) == 0
    formula = proved("kernel").to_json()["r0"]["formula"]
    assert formula["let"] == [["Theta", "integral(exp(-mu*s)*f(s), s, 0, h)"]]
    assert sympy.simplify(proved("kernel").r0.r0.expression - plain * sympy.Symbol("Theta")) == 0
    assert [each.applies for each in proved("kernel").theorems] == [None, None]


def test_a_delayed_loss_leaves_no_r0_and_no_theorem():
    result = proved("loss")
    assert result.r0 is None and not result.theorems and "gamma*I(t - tau)" in result.endemic.reason


def test_a_latent_class_is_left_out_and_named():
    claim = proved("latent").endemic
    assert (claim.verdict, claim.omitted) == ("proved", ["E"]) and "E is an integral of the past" in claim.reason


@pytest.mark.parametrize("name", OSCILLATING)
def test_no_theorem_applies_to_a_model_that_oscillates(name):
    result, path = proved(name), Solution(model(name), wavy(len(model(name).states), 0), 300).path
    assert np.ptp(path[-2000:], axis=0).max() > 0.5
    assert not result.complete and all(each.applies is False for each in result.theorems)
    assert not result.established and all(each.verdict != "at_values" for each in result.theorems)


def test_the_term_that_stops_a_proof_is_named_and_the_other_model_marked():
    (note,) = (each for each in proved("response").notes if "positive equilibrium" in each)
    assert note.startswith("For a different model") and "term c*y(t - tau)*z(t - tau) in z' stops" in note
    claim = proved("immunity").endemic
    assert claim.verdict == "undecided" and claim.lyapunov is None
    assert "gamma*exp(-mu*tau)*I(t - tau) in S'" in claim.reason and "a different model" in claim.reason


@sweep
def test_only_the_guilty_one_of_two_delayed_terms_is_named():
    text = "x' = l - d*x - b*x*y; y' = b*x(t - h)*y(t - h) - a*y - p*y*z; z' = c*y(t - tau)*z(t - tau) - e*z"
    notes = " ".join(lg.prove(lg.Model.parse(text, infected=["y"])).notes)
    assert "term c*y(t - tau)*z(t - tau) in z' stops" in notes and "x(t - h)" not in notes.partition("stops")[0]


def test_a_rate_that_the_checker_cannot_read_is_undecided():
    result = proved("nonlinear")
    assert result.certificate is None and "not linear in its integrals" in result.endemic.reason


@sweep
def test_an_equilibrium_refutes_with_delays_too_but_an_eigenvalue_does_not():
    result = proved("denu_hiv_education")
    assert result.disease_free.verdict == "refuted" and lg.verify(result.certificate)
    assert result.endemic.verdict == "undecided" and result.endemic.counterexample is None


def test_a_delay_outside_its_range_makes_no_theorem_apply():
    result = lg.prove(model("vector").replace(values={"tau": -1}))
    assert [each.applies for each in result.theorems] == [False, False]


def test_a_spare_value_is_not_taken_for_a_survival_factor():
    values = {"A": 1, "beta": 2, "mu": 0.1, "gamma": 1, "h": 100, "Theta": 1}
    result = lg.prove(model("kernel").replace(values=values))
    assert result.complete and result.r0.value is None
    assert [theorem.applies for theorem in result.theorems] == [None, None]


@pytest.mark.parametrize(
    ("equations", "promised"),
    [
        ("S' = A - beta*S*I(t - tau) - mu*S; I' = beta*S*I(t - tau) + (g - d)*I", True),
        ("S' = A - beta*S*I - mu*S + g*I(t - tau); I' = beta*S*I - d*I", False),
    ],
)
def test_an_assumption_is_said_to_give_a_proof_only_if_it_does_with_the_delays(equations, promised):
    delayed = lg.Model.parse(equations)
    claim = lg.prove(delayed).endemic
    assert claim.verdict == "refuted" and claim.suggestions
    assert ("is proved if you assume" in claim.reason) == promised
    assert (lg.prove(delayed.replace(assume=claim.suggestions)).endemic.verdict == "proved") == promised


@pytest.mark.parametrize("rate", ["I - R(t - u)", "R^2 - I(t - u)"])
def test_a_state_that_feeds_back_on_itself_is_not_left_out_as_an_integral(rate):
    result = lg.prove(lg.Model.parse(f"S' = 1 - b*S*I - S; I' = b*S*I - I; R' = {rate}"))
    assert not result.theorems and not result.endemic.omitted
    assert "integral of the past" not in str(result)
