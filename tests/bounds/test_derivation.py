"""The derived sums are held against SymPy's own derivative, at parameters that make a chosen state an equilibrium."""

import random

import pytest
import sympy

import lyapgraph as lg
from lyapgraph.api.given import graph_of
from lyapgraph.readers.proof import load_proof

WATER = """
S' = L - b*S*I - w*S*W - m*S
I' = b*S*I + w*S*W - g*I
W' = x*I - d*W"""
SATURATING = "S' = L - b*S*I/(1 + a*I + c*S) - m*S\nE' = b*S*I/(1 + a*I + c*S) - g*E\nI' = x*E - d*I"
SIS = "S' = b*(1 - S)*I - L*S\nI' = x*(1 - I)*S - d*I"
SIRS = "S' = L - b*S*I - m*S + w*R\nI' = b*S*I - (m + k + a)*I\nR' = k*I - (m + w)*R"
SQUARES = {"I": "volterra(I)", "R": "(R - star(R))^2/2", "N": "(S + I + R - star(S + I + R))^2/2"}
FUNCTIONS = {"I": "volterra(S) + volterra(I)", "W": "volterra(W)"}

S, I, W, b, w, x = sympy.symbols("S I W b w x")
water = lg.Model.parse(WATER)


def g(state):
    return state / lg.star(state) - sympy.log(state / lg.star(state))


def points(model):
    """Values of every symbol, at which the starred states are an equilibrium."""
    rng = random.Random(0)
    solved = [p for p in model.parameters if p.name in ("L", "g", "d", "b", "k")]
    solved = sorted(solved, key=lambda p: "Lgdbk".index(p.name))[: len(model.states)]
    for _ in range(3):
        free = [*model.states, *map(lg.star, model.states), *(p for p in model.parameters if p not in solved)]
        point = {symbol: sympy.Rational(rng.randint(1, 19), 20) for symbol in free}
        rest = [lg.star(rate, model.states).xreplace(point) for rate in model.equations.values()]
        yield point | sympy.solve(rest, solved, dict=True)[0]


def rate(model, function):
    return sum(function.diff(state) * velocity for state, velocity in model.equations.items())


def agree(model, left, right):
    return all(abs((left - right).xreplace(point).evalf(30)) < 1e-20 for point in points(model))


@pytest.mark.parametrize(
    ("text", "function", "only_h"),
    [
        (WATER, "volterra(S) + volterra(I)", True),
        (WATER, "x*volterra(I) - 3*volterra(W)", True),
        (WATER, "volterra(S + I)", True),
        (WATER, "S*W + log(I)", False),
        (SATURATING, "volterra(S) + volterra(E)", True),
        (SIS, "volterra(I)", True),
        (SIRS, SQUARES["N"], False),
    ],
)
def test_the_sum_is_the_derivative(text, function, only_h):
    model = lg.Model.parse(text)
    found = lg.derivative(model, function)
    assert agree(model, found.expression, rate(model, model.expression(function)))
    assert (found.rest == 0) == only_h
    assert all(sympy.simplify(lg.star(m, model.states)) == 1 for m in found.terms)
    assert not any(c.has(*model.states) for c in found.terms.values())


@pytest.mark.parametrize(
    ("text", "given", "vertices"),
    [
        (WATER, None, "I W"),
        (WATER, {1: "volterra(W)"}, "1 I"),
        (WATER, {"W": None}, "W I"),
        (SATURATING, None, "E I"),
        (SIS, {"S": "volterra(S)", "I": "volterra(I)"}, "S I"),
        (SIRS, SQUARES, "I R N"),
        ("S' = L - b*S*I - m*S\nI' = b*S*I - g*I", {"S": "volterra(S)", "I": "volterra(I)"}, "S I"),
    ],
)
def test_derived_bounds_make_a_proof(text, given, vertices):
    model = lg.Model.parse(text)
    graph = lg.derive_bounds(model, given)
    assert [str(vertex) for vertex in graph.vertices] == vertices.split()
    assert lg.check(model, graph).verdict == "proved"


def test_the_zika_digraph_comes_from_its_functions_alone():
    proof = load_proof("zika_general.proof")
    paper = graph_of(proof)
    derived = {term[:2]: term for term in lg.derive_bounds(proof.model, paper.vertices).terms}
    assert len(derived) == len(paper.terms) == 19
    for i, j, a, G in paper.terms:
        assert sympy.cancel(derived[i, j].a - a) == 0 and sympy.expand_log(derived[i, j].G - G, force=True) == 0


def test_what_is_given_is_kept_and_not_changed():
    half = ("I", "W", w * lg.star(S * W) / 2, g(W) - g(I))
    graph = lg.LyapunovGraph({"I": lg.volterra(S) + lg.volterra(I)}, [half])
    left = lg.leftover(water, graph, "I")
    assert agree(water, left.expression, rate(water, graph.vertices["I"]) - half[2] * half[3])
    assert left.proposed[0] == half and left.proposed[1].a == half[2] and "1 more term closes" in str(left)
    done = lg.derive_bounds(water, graph)
    assert done.terms[0] == half and graph.terms == [half] and graph.vertices["W"] is None
    assert lg.check(water, done).verdict == "proved"
    assert lg.leftover(water, done, "W").proposed == [term for term in done.terms if term.i == "W"]


def test_a_wrong_term_is_not_replaced_silently():
    graph = lg.derive_bounds(water, FUNCTIONS)
    graph.add_term("I", "W", b, g(W) - g(I))
    assert len(lg.leftover(water, graph, "I").proposed) == 1
    with pytest.raises(lg.GraphError, match="other terms in its place"):
        lg.derive_bounds(water, graph)


def test_what_is_in_the_way_is_named():
    left = lg.leftover(water, {"I": "volterra(I)", "W": "volterra(W)"}, "I")
    assert left.proposed is None and "adding volterra(S) to D_I" in str(left)
    with pytest.raises(lg.GraphError, match=r"no bound was found for D_I .* h\(I/I\*\)"):
        lg.derive_bounds(lg.Model.parse(SIRS))


def test_a_held_total_is_stated():
    model = lg.Model.parse("N = S + I + R\nS' = L - b*S*I/N - m*S\nI' = b*S*I/N - (m + g)*I\nR' = g*I - m*R")
    found = lg.derivative(model, "volterra(I)")
    assert found.domain == ["S + I + R == L/m"] and found.domain[0] in str(found)


@pytest.mark.parametrize(
    ("error", "message", "call"),
    [
        (lg.InputError, "takes one function", lambda: lg.derivative(water, lg.LyapunovGraph())),
        (lg.InputError, "unknown name 'y'", lambda: lg.derivative(water, sympy.Symbol("y"))),
        (lg.InputError, "may be undefined", lambda: lg.derivative(water, "log(I - 1)")),
        (lg.InputError, "dictionary of functions", lambda: lg.derive_bounds(water, ["volterra(I)"])),
        (lg.GraphError, "no function for vertex 3", lambda: lg.leftover(water, FUNCTIONS, 3)),
        (lg.GraphError, "not named after a state", lambda: lg.derive_bounds(water, {"first": None})),
    ],
)
def test_bad_input(error, message, call):
    with pytest.raises(error, match=message):
        call()


@pytest.mark.parametrize(
    ("slip", "hint"),
    [(lambda i, j, a, G: (j, i, a, G), "arcs look reversed"), (lambda i, j, a, G: (i, j, a, -G), "G looks reversed")],
)
def test_reversal_is_named(slip, hint):
    right = lg.derive_bounds(water, FUNCTIONS)
    graph = lg.LyapunovGraph(right.vertices, [slip(*term) for term in right.terms])
    result = lg.check(water, graph)
    assert result.verdict == "refuted" and hint in result.reason
    assert "looks reversed" in str(lg.leftover(water, graph, "I"))


def test_reversal_is_not_named_if_it_would_not_help():
    right = lg.derive_bounds(water, FUNCTIONS)
    graph = lg.LyapunovGraph(right.vertices, [(j, i, 2 * a, G) for i, j, a, G in right.terms])
    assert "reversed" not in lg.check(water, graph).reason


def test_other_slips_get_a_hint():
    def with_term(j, a):
        graph = lg.derive_bounds(water, FUNCTIONS)
        graph.remove_term("W", "I")
        graph.add_term("W", j, a, g(I) - g(W))
        return graph

    assert "Hint" not in str(with_term("I", x * lg.star(I)))
    unstarred, twins, starred = with_term("I", x * I), with_term(I, x * lg.star(I)), with_term("I", lg.star(x * I))
    with pytest.raises(lg.InputError, match=r"Write star\(I\)"):
        lg.check(water, unstarred)
    assert "write star(I)" in str(unstarred.cofactors())
    for call in twins.lyapunov, lambda: lg.check(water, twins), lambda: lg.derive_bounds(water, twins):
        with pytest.raises(lg.GraphError, match=r"'I' and Symbol\('I'\)"):
            call()
    assert "has x, yet a weight stars it" in str(starred) and lg.check(water, starred).verdict == "proved"
    assert "different assumptions" in str(with_term("I", sympy.Symbol("w", positive=True)))
    with pytest.raises(lg.GraphError, match="imaginary unit"):
        with_term("I", sympy.I)
