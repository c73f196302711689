"""The table of theorems: which applies, when it is complete, and how the claims that do not fit are shown."""

import json
import random

import numpy as np
import pytest

import lyapgraph as lg
from lyapgraph.api.prove import STAGES
from lyapgraph.cli import main
from lyapgraph.search.meaning.features import features_of
from lyapgraph.structure.structure import structure_of
from tests.literature import load, parse

SEIR = "S' = 1 - S - b*S*I; E' = b*S*I - (k + 1)*E; I' = k*E - g*I"
RESPONSE = "x' = A - d*x - b*x*y; y' = b*x*y - a*y - p*y*z; z' = c*y*z - e*z"


def applying(model):
    return [theorem.zero for theorem in lg.prove(model).theorems if theorem.applies]


def test_the_theorem_that_applies_is_that_of_the_jacobians_growth():
    draw = random.Random(1)
    for _ in range(8):
        b, k, g = (round(draw.uniform(0.1, 3) * scale, 2) for scale in (3, 1, 1))
        grows = np.linalg.eigvals([[-k - 1, b], [k, -g]]).real.max() > 0
        assert applying(parse(SEIR, values={"b": b, "k": k, "g": g})) == [[] if grows else ["E", "I"]]


@pytest.mark.parametrize("b, zero", [("0.6", ["E", "I"]), ("0.600000000000000000001", [])])
def test_a_tie_is_decided_exactly(b, zero):
    assert applying(parse(SEIR, values={"b": b, "k": "0.2", "g": "0.1"})) == [zero]


def test_nothing_applies_without_values_or_against_an_assumption():
    assert [theorem.applies for theorem in lg.prove(parse(SEIR, values={"b": 9})).theorems] == [None, None]
    model = parse(SEIR, values={"b": 9, "k": 1, "g": 1}, assume=["g > 2"])
    assert [theorem.applies for theorem in lg.prove(model).theorems if theorem.verdict == "proved"] == [False, False]


def test_the_components_of_a_spillover_cover_all_values():
    assert lg.prove(load("spillover")).complete


def test_expect(tmp_path, capsys):
    (path := tmp_path / "seir.txt").write_text(SEIR)
    assert main(["prove", str(path), "--expect", "complete"]) == 0
    assert main(["prove", str(path), "--expect", "applies"]) == 3
    capsys.readouterr()
    assert main(["prove", str(path), "--expect", "applies", "--set", "b=9,k=1,g=1", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)["theorems"]
    assert [(each["thresholds"], each["applies"]) for each in found] == [(["R0 <= 1"], False), (["R0 > 1"], True)]


@pytest.mark.parametrize(
    "equations, claim, words",
    [
        (RESPONSE, "endemic", "another regime"),
        ("S' = r*S*(1 - S) - b*S*I; I' = b*S*I - g*I", "disease_free", "start with S = 0"),
        ("S' = 1 - S - b*S*I; E' = (1 - p)*b*S*I - 2*E; I' = p*b*S*I + E - g*I", "endemic", "fraction above 1"),
    ],
)
def test_a_claim_that_does_not_fit_is_said_in_a_line(equations, claim, words):
    result = lg.prove(parse(equations))
    assert result.to_json()[claim]["verdict"] == "refuted"
    for shown in (" ".join(str(result).split()), result._repr_markdown_()):
        assert "REFUTED" not in shown and ": refuted" not in shown and words.split(" S = ")[0] in shown


def test_a_second_attractor_stays_prominent():
    assert "Disease-free: REFUTED" in str(lg.prove(load("siri_reinfection")))


@pytest.mark.parametrize(
    "equations, kinds",
    [
        (SEIR, []),
        ("S' = m*(S + I + R) - m*S - b*S*I; I' = b*S*I - (g + m)*I; R' = g*I - m*R", []),
        ("S' = 1 - S - b*S*I + w*R; I' = b*S*I - (g + 1)*I; R' = g*I - (w + 1)*R", ["waning"]),
        ("S' = 1 - S - b*S*I + g*I; I' = b*S*I - (g + 1)*I", ["no immunity"]),
        ("S' = 1 - S - b*S*I/(S + I); I' = b*S*I/(S + I) - (d + 1)*I", ["varying total"]),
        ("S' = 1 - S - b*S*I/(S + I); I' = b*S*I/(S + I) - I", []),
        ("S' = 1 - S - b*S*I; I' = b*S*I + c*R*I - (g + 1)*I; R' = g*I - c*R*I - R", ["reinfection"]),
        ("S' = 1 - S - b*S*I; I' = b*S*I - I - r*I/(1 + a*I)", ["limited removal"]),
        ("S' = r*S*(1 - S) - b*S*I; I' = b*S*I - g*I", ["logistic"]),
        (RESPONSE, ["response"]),
    ],
)
def test_the_features_that_explain_an_open_claim(equations, kinds):
    assert [feature.kind for feature in features_of(structure_of(parse(equations)))] == kinds


def test_a_weighted_population_stays_positive_if_its_members_do():
    """The weighted total has no derivative at the origin, where the plain total has a positive one."""
    equations = "S' = {} - b*S*I/(S + 2*I) - S; I' = b*S*I/(S + 2*I) - g*I"
    assert lg.prove(parse(equations.format("A"))).disease_free.verdict == "proved"
    data = lg.prove(parse(equations.format("A"))).certificate
    data["model"]["equations"]["S"] = "A*S - b*S*I/(S + 2*I) - S^2"
    assert "may tend to 0" in lg.verify(data).reason


def test_a_rate_at_zero_empties_more_states():
    equations = "S' = 1 - S - b*S*I - p*S; V' = p*S - V; I' = b*S*I - 2*I"
    assert applying(parse(equations, nonnegative=["p"], values={"b": 1, "p": 0})) == [["V", "I"]]
    assert applying(parse(equations, nonnegative=["p"], values={"b": 1, "p": 1})) == [["I"]]


def test_an_irrational_value_is_not_rounded_silently():
    (warning,) = parse(SEIR, values={"b": "sqrt(2)", "k": "1/3", "g": 0.5}).warnings
    assert "b is taken as exactly 1.4142135623730951" in warning


def test_a_search_that_breaks_down_costs_no_other_theorem(monkeypatch):
    def breaks(inquiry):
        raise ZeroDivisionError("division by zero")

    monkeypatch.setattr("lyapgraph.api.prove.STAGES", (breaks, *STAGES))
    result = lg.prove(parse(SEIR))
    assert result.complete and any("given up" in note for note in result.notes)
