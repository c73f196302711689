"""Each verdict is true as it is printed, of the model as it now stands, and each suggestion works when pasted."""

import json
import re

import numpy as np
import pytest
import sympy

import lyapgraph as lg
from lyapgraph.results import claim as claims
from lyapgraph.search.refute.exact import Exact
from lyapgraph.search.refute.precision import is_at_rest
from lyapgraph.search.refute.space import Space
from tests.literature import parse

SIR = "S' = L - b*S*I - m*S; I' = b*S*I - g*I"


def verdicts(result):
    return result.disease_free.verdict, result.endemic.verdict


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("S' = A - b*S*I - m*S; I' = b*S*I - (m + a + g)*I; N' = A - m*N - a*I", {}),
        ("s' = m - b*s*i - m*s + w*(1 - s - i) - v*s; i' = b*s*i - (g + m)*i", {}),
        (f"{SIR} - k*I; H' = k*I + s*C - (a + h)*H; C' = a*H - (s + m)*C", {"infected": ["I", "H", "C"]}),
        ("F = k*log(1 + b*I/k)*S; S' = A - F - m*S; I' = F - g*I", {}),
        ("F = b*log(h + I)*S - b*log(h)*S; S' = A - F - m*S; E' = F - (e + m)*E; I' = e*E - g*I", {}),
        ("N = S + I + R; S' = c*N - b*S*I - m*S; I' = b*S*I - (g + m)*I; R' = g*I - m*R", {"assume": ["c == m"]}),
    ],
)
def test_both_claims_are_proved(text, keys):
    result = lg.prove(parse(text, **keys))
    assert verdicts(result) == ("proved", "proved") and lg.verify(result.certificate)


def test_a_total_that_is_a_state_bounds_its_parts():
    result = lg.prove(parse("S' = A - b*S*I - m*S; I' = b*S*I - (m + a + g)*I; N' = A - m*N - a*I"))
    assert result.endemic.region == ["S + I <= N"]


def test_an_empty_claim_is_called_empty():
    result = lg.prove(parse(SIR, assume=["g*m < L*b"]))
    assert "empty" in result.disease_free.reason and str(result).count("PROVED") == 1
    assert [theorem.zero for theorem in result.theorems] == [[]] and result.complete and result.exit_status == 0
    assert "empty" in lg.prove(parse("S' = 1 - S*I - S; I' = S*I - 2*I")).endemic.reason
    assert lg.prove(parse("S' = 1 - S*I - S; I' = S*I - I")).disease_free.reason is None  # R0 = 1


@pytest.mark.parametrize(
    ("text", "infected"), [("S' = -c*S*I; I' = c*S*I", "I"), ("x' = x*(r - a*x - b*y); y' = y*(c*x - d)", "x")]
)
def test_without_an_r0_an_empty_claim_is_not_proved(text, infected):
    result = lg.prove(parse(text, infected=[infected]))
    assert result.r0 is None and result.disease_free.verdict == "undecided" and "empty" in result.disease_free.reason
    assert "disease_free" not in [theorem["claim"] for theorem in result.certificate["theorems"]]


def test_a_function_for_an_empty_claim_is_not_announced_as_proved():
    result = lg.check(parse(SIR, assume=["g*m < L*b"]), "I", equilibrium="disease_free")
    assert "PROVED" not in str(result) and "empty" in result.reason


def test_a_function_as_given_is_qualified_where_r0_may_be_negative():
    result = lg.check(parse(f"{SIR} + q*I - d*I^2"), "I", equilibrium="disease_free")
    assert result.verdict == "proved" and "where V is an M-matrix" in result.reason


def test_an_assumption_may_leave_no_r0():
    result = lg.prove(parse(f"{SIR} + q*I - d*I^2", assume=["g < q"]))
    assert result.r0 is None and verdicts(result) == ("undecided", "proved") and result.complete


def test_the_verdict_is_true_of_the_printed_r0():
    model = parse("S' = L - b*S*I - m*S; I' = b*S*I + q*I - g*I - d*I^2")
    result = lg.prove(model)
    assert verdicts(result) == ("conditional", "proved") and result.disease_free.conditions == ["q < g"]
    assert verdicts(lg.prove(model.replace(assume=result.disease_free.suggestions))) == ("proved", "proved")


@pytest.mark.parametrize(
    ("assume", "weak"),
    [
        ("0 <= p < 1", "p"),
        ("p >= 0", "p"),
        ("0 <= p <= q", "pq"),
        ("0 <= p + q", "pq"),
        ("0 <= p < q", "p"),
        ("0 < p", ""),
    ],
)
def test_a_range_that_includes_zero(assume, weak):
    assert parse(f"{SIR} - p*I - q*I", assume=[assume]).nonnegative == set(map(sympy.Symbol, weak))


def test_the_theorem_away_from_zero_is_still_given():
    result = lg.prove(parse("S' = (1 - p)*L - b*S*I - m*S; V' = p*L - m*V; I' = b*S*I - g*I", assume=["0 <= p < 1"]))
    assert result.endemic.verdict == "refuted" and result.endemic.counterexample["values"]["p"] == 0
    assert any(theorem.zero == [] and theorem.conditions == ["0 < p"] for theorem in result.theorems)


@pytest.mark.parametrize("assume", ["-1 < a < 1", "a >= -1/2", "-c < a < c", "2*a + 1 > 0"])
def test_a_range_below_zero_is_refused(assume):
    text = "F = b*S*I*exp(-a*I); S' = L - F - m*S; I' = F - c*I"
    with pytest.raises(lg.InputError, match="lets a be negative") as error:
        lg.prove(parse(text, assume=[assume]))
    definition = re.search("Define (.*) among", str(error.value))[1]
    assert lg.analyze(parse(f"{definition}; {text}", assume=[assume])).next_generation.text == "L*b/(c*m)"


def test_a_region_without_a_state_is_refused():
    with pytest.raises(lg.LyapgraphError, match="no state is left"):
        lg.prove(parse(SIR, region=["b*(S + 1) - b*S <= 1"]))
    certificate = lg.prove(parse(SIR)).certificate
    certificate["model"]["region"] = ["b*(S + 1)/(S + 1) <= 1"]
    assert "no state is left" in lg.verify(certificate).reason


def test_the_domain_names_the_states_that_are_absent():
    second = "T' = M - c*T*J - e*T*I - m*T; J' = c*T*J + e*T*I - g*J"
    (regime,) = (each for each in lg.prove(parse(f"{SIR}; {second}")).regimes if "J alone" in each.conditions[0])
    assert regime.domain == ["I == 0"] and regime.lyapunov is not None


def test_a_function_that_rises_is_not_shown(monkeypatch):
    monkeypatch.setattr(claims, "linear_function", lambda model, *_: lg.Formula(-model.states[1]))
    result = lg.prove(parse(SIR))
    assert result.disease_free.lyapunov is None and "failed a numerical check" in result.notes[-1]
    assert result.endemic.lyapunov is not None


def test_a_level_in_the_assumptions_is_that_level():
    text = "S' = m*I - b*S*I; I' = b*S*I - m*I"
    model = parse(text, assume=["m < N_0*b"])
    result = lg.prove(model)
    assert not model.warnings and result.r0.text == "N_0*b/m" and "empty" in result.disease_free.reason


def test_suggestions_can_be_pasted():
    hosts = "N = S + I; M = U + W; S' = A - b*S*W/(N + M) - d*N*S + r*S; I' = b*S*W/(N + M) - (g + d*N)*I"
    model = parse(f"{hosts}; U' = f*M - c*U*I/(N + M) - (m + n*M)*U; W' = c*U*I/(N + M) - (m + n*M)*W")
    assert lg.analyze(model).next_generation.suggestions == ["m < f"]
    assert "nonnegative" not in str(lg.analyze(model.replace(assume=["m < f"])).next_generation.notes)


def test_a_forgotten_total_is_warned_of():
    text = "S' = L - b*S*I/N - m*S; I' = b*S*I/N - g*I"
    assert "N is taken as a constant parameter" in parse(text).warnings[0]
    for meant in (parse(text, values={"N": 9}), parse(f"N = S + I; {text}"), parse(text.replace("L", "m*N"))):
        assert not meant.warnings


def test_a_high_power_is_not_multiplied_out():
    text = "F = b*S*I^30/(1 + a*I + c*S + d*R)^30; S' = L - F - m*S; I' = F - g*I; R' = g*I - m*R"
    assert lg.analyze(parse(text)).next_generation.text == "0"


def test_round_off_is_no_equilibrium():
    model = parse("F = log(1 + I)*S; S' = 1 - F - S; I' = F - I/4")
    space = Space(model)
    point = np.ones(len(space.names))
    exact = Exact(space, point)
    point[space.state] = 1, 1e-17
    assert not is_at_rest(exact, point)
    point[space.state] = list(lg.analyze(model).equilibria[1].state.values())
    assert is_at_rest(exact, point)


def test_edits_in_place_are_taken_in(tmp_path):
    model = parse(SIR, values={"L": 1, "b": 0.5, "m": 1, "g": "1/3"})
    values, earlier = model.values, lg.prove(model)
    for b in (4, 0.1):
        values["b"] = b
        result = lg.prove(model)
        assert result.r0.value == pytest.approx(3 * b) and result.endemic.applies == (b > 1)
    assert earlier.r0.value == pytest.approx(1.5) and model.replace(values={"m": 2}).values["b"] == 0.1
    del values["g"]
    assert lg.analyze(model).next_generation.value is None
    S, I = model.states
    model.equations[S] -= 9 * S * I**2
    model.equations[I] += 9 * S * I**2
    assert "9*S*I^2" in str(model) and lg.prove(model).disease_free.verdict == "refuted"
    earlier.save(tmp_path)
    assert "9 S" not in (tmp_path / "proof.tex").read_text() and "9*S" not in json.dumps(earlier.certificate)


def test_a_copy_is_edited_alone():
    model = parse(SIR)
    other = model.replace(title="Other")
    other.equations[other.states[1]] -= other.states[1]
    assert lg.analyze(other).next_generation.text != lg.analyze(model).next_generation.text == "L*b/(g*m)"


@pytest.mark.parametrize(
    ("equations", "keys"),
    [
        ("S' = 1 - b*S*I - S; I' = b*S*I - I; X' = 1 - X*Y - X*I - X; Y' = X*Y + X*I - Y", {"values": {"b": 0.5}}),
        (
            "for k in 1..n: F[k] = sum(I[j] for j in 1..n if j != k); "
            "for k in 1..n: S[k]' = 1 - S[k] - S[k]*F[k]; for k in 1..n: I[k]' = S[k]*F[k] - I[k]",
            {"sizes": {"n": 2}},
        ),
    ],
)
def test_a_table_is_not_complete_if_its_tie_holds_throughout(equations, keys):
    result = lg.prove(parse(equations, **keys))
    general = [theorem for theorem in result.theorems if theorem.verdict == "proved"]
    assert result.r0.value == pytest.approx(1) and general and not any(theorem.applies for theorem in general)
    assert not result.complete
