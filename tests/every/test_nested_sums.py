"""Nested sums in the search for every size."""

import pytest

import lyapgraph as lg


def prove(equations):
    return lg.prove(lg.Model.parse(equations, sizes={"n": 2}, infected=["I"]))


def test_an_inner_sum_may_be_multiplied_by_zero():
    result = prove("""eps = 0
    for k in 1..n: S[k]' = L[k] - d[k]*S[k] - b[k]*S[k]*I
    I' = sum(b[j]*S[j]*I for j in 1..n) - g*I + sum(eps*sum(c[j,h]*S[h]*I for h in 1..n) for j in 1..n)""")
    assert result.disease_free.every == result.endemic.every == ["n"]


@pytest.mark.parametrize(("losses", "gains"), [("k..n", "1..j"), ("1..k", "j..n")])
def test_the_range_of_the_susceptibles_may_depend_on_another_index(losses, gains):
    result = prove(f"""for k in 1..n: S[k]' = L[k] - d[k]*S[k] - S[k]*I*sum(b[j,k] for j in {losses})
    I' = sum(b[j,h]*S[h]*I for j in 1..n for h in {gains}) - g*I""")
    assert (result.endemic.verdict, result.endemic.every) == ("proved", [])
    assert any("the range of S[h] depends on another index" in note for note in result.notes)
