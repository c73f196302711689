import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lyapgraph as lg

DOUBLING = "; ".join(f"a{i} = (1 + a{i + 1})*(2 + a{i + 1})" for i in range(40))
CALLS = "; ".join(f"f{i}(x) = f{i + 1}(x) - f{i + 1}(x)" for i in range(30))
HOSTILE = [
    "S' = 9^9^9^9",
    "S' = ((9^999)^999)^999",
    "S' = (S^999)^999",
    "S' = 2^(S + 10^9)",
    "S' = ((S^999 + 1)^999 + 1)^999",
    "S' = log(1 - (1 + exp(2))^(1 + exp(2))^(1 + exp(2))^9)",
    "S' = sum(1/k for k in 1..9999)",
    "S' = 1e999999999",
    "S' = exp(10^9*log(2))",
    "S' = exp(exp(exp(exp(9))))",
    "S' = 12^(999999999/1000000000)",
    "S' = " + "9" * 5000,
    "S' = a0; a40 = 9; " + "; ".join(f"a{i} = a{i + 1}*a{i + 1}" for i in range(40)),
    "for k in 1..10^9: S[k]' = 1",
    "for k in 1..999999999: S[k]' = 1",
    "for i in 1..9999: for j in 1..9999: S[i,j]' = 1",
    "for i in 1..9999: S[i]' = sum(a[i,j] for j in 1..9999)",
    "S' = " + "(" * 10000 + "S" + ")" * 10000,
    "S' = " + "S^" * 10000 + "S",
    r"S' = \beta" + "{" * 10000 + "S" + "}" * 10000,
    "S' = a; a = b; b = a",
    "S' = f(S); f(x) = f(x)",
    "S' = a[1]; a[99] = a[1]; for k in 1..98: a[k] = a[k+1]",
    f"S' = a0; {DOUBLING}",
    f"S' = f0(S); f30(x) = x; {CALLS}",
    "S' = " + "S + " * 300_000 + "S",
]
# Run apart, so that a fault here cannot take the machine's memory.
UNDER_A_CAP = """
import resource, sys
import lyapgraph as lg
if sys.platform == "linux":
    resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
for text in sys.stdin.read().split("\\0"):
    try:
        print("read", lg.Model.parse(text).states[0])
    except lg.InputError as error:
        print(error.message)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="there is no cap on memory")
def test_hostile_text_is_refused_by_name():
    run = subprocess.run([sys.executable, "-c", UNDER_A_CAP], input="\0".join(HOSTILE), capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    for text, message in zip(HOSTILE, run.stdout.splitlines(), strict=True):
        assert "limit" in message or "circular" in message, text[:60]


PIECES = [
    *"SIabetk012+-*/^()[]{}=,;:'_. \n\\&$#%βμ²ₕ−<",
    *("S' = ", "\nI' = ", "dS/dt", "for k in 1..2:", "sum(", " if ", "exp(", "log(", "f(x) = ", "f(", "(t)", "1e9"),
    *(r"\frac", r"\beta", r"\dot", r"\left(", r"\right)", r"\begin{align}", r"\end{align}", r"\text", r"\sqrt", r"\["),
]


@settings(derandomize=True, max_examples=400, deadline=None, database=None)
@given(st.booleans(), st.one_of(st.lists(st.sampled_from(PIECES), max_size=12).map("".join), st.text(max_size=20)))
def test_any_text_is_a_model_that_reads_back_or_a_clear_error(started, text):
    try:
        model = lg.Model.parse("I' = S*I; S' = " * started + text)
    except lg.LyapgraphError as error:
        assert str(error)
        return
    back = lg.Model.parse("\n".join(map(str, model.statements)), parameters=model.parameters)
    assert back.states == model.states
    assert all((back.equations[x] - rate).expand() == 0 for x, rate in model.equations.items())
