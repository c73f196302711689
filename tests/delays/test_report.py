"""The report on a model with delays."""

import re

import pytest

import lyapgraph as lg
from tests.delays.models import model, proved


def body(result, folder):
    names = {path.name for path in result.save(folder)}
    assert {"report.html", "proof.tex"} <= names
    text = " ".join((folder / "proof-body.tex").read_text().split())
    assert not re.search(r"_\{(?:\\tau|\\mathrm\{past\})\}|U\+E|@[\[{]", text)
    return text


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("delayed_virus", [r"\int_{0}^{\tau}", "continuous history", "at an earlier time", "digraph"]),
        ("kernel", ["The kernel", r"\Theta", "stands for its mean"]),
        ("gamma", [r"(-\infty,0]"]),
        ("immunity", ["a different model", r"W_{1}"]),
        ("relapse", ["small exponential weight"]),
        ("response", ["What holds only without the delays"]),
        ("nonlinear", ["not linear in its integrals"]),
    ],
)
def test_it_says_what_the_theorems_mean(name, words, tmp_path):
    text = body(proved(name), tmp_path)
    assert [each for each in words if each not in text] == []


@pytest.mark.parametrize("weight", ["beta*star(S)", "0"])
def test_a_checked_functional(weight, tmp_path):
    result = lg.check(model("vector"), f"volterra(S) + volterra(I) + {weight}*integral(volterra(I(t - s)), s, 0, tau)")
    assert ("The proof in full" in body(result, tmp_path)) == (result.verdict == "proved")


def test_a_proof_refers_to_the_place_where_an_equation_is_displayed(tmp_path):
    text = "w' = c - d*w\nS' = A - beta*S*I(t - tau) - mu*S\nI' = beta*S*I(t - tau) - g*I"
    assert "equation for $w$ in the proof of Proposition" in body(lg.prove(lg.Model.parse(text, ["I"])), tmp_path)
