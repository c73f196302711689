"""The verdict is about the function that was written, and about the model's own equilibrium."""

import pytest
import sympy

import lyapgraph as lg
from tests.literature import load, parse

SIR = "S' = L - b*S*I - m*S; I' = b*S*I - g*I"


def test_a_multiple_of_a_volterra_term_keeps_its_brackets():
    assert lg.check(parse(SIR), "volterra(S) + 4*(volterra(I)/2)^2").verdict == "refuted"


def test_a_variable_of_integration_has_no_equilibrium_value():
    I = sympy.Symbol("I")
    for function in ("integral(1 - star(I)/I, I, star(I), I)", sympy.Integral(1 - lg.star(I) / I, (I, lg.star(I), I))):
        with pytest.raises(lg.InputError, match="variable of integration"):
            lg.check(parse(SIR), function)


def test_a_counter_has_no_place_in_a_function():
    with pytest.raises(lg.InputError, match="only accumulates"):
        lg.check(load("counter"), "volterra(S) + volterra(I) + volterra(C)")


def test_no_function_is_proved_where_no_equilibrium_can_be_positive():
    model = parse(SIR + "; C' = b*S*I + C", infected=["I"])
    assert lg.check(model, "volterra(S) + volterra(I)").verdict != "proved"


def test_another_disease_free_equilibrium_refutes_nothing():
    model = parse("S' = L - m*S - b*S*I - a*S*P; I' = b*S*I - g*I; P' = e*S*P - d*P", infected=["I"])
    assert lg.check(model, "exp(I) - 1 - I - I^2/2", equilibrium="disease_free").verdict != "refuted"


@pytest.mark.parametrize(
    "equations",
    [
        "N' = L - m*N; I' = b*(N - I)*I/N - (m + g)*I",
        "F = b*S*I*exp(-a*(S + I)); S' = L - F - m*S + g*I; I' = F - (m + g)*I",
    ],
)
def test_a_total_that_the_rates_use_is_held(equations):
    result = lg.check(parse(equations), "volterra(I)")
    assert result.verdict == "proved" and result.domain[0].endswith("== L/m")
