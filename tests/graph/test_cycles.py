import itertools
import random

import networkx as nx
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from sympy import exp, log, sqrt

import lyapgraph as lg
from lyapgraph.strategies import strongly_connected_digraphs, zero_cycle_graphs
from tests.graph.oracles import brute_cycles, complete, graph_of, seeded

x, y, z, a, b = sympy.symbols("x y z a b")
u, v = sympy.symbols("u v", real=True)
w = sympy.Symbol("w", nonnegative=True)
f = sympy.Function("f")
half = sympy.S.Half


def h(m):
    return m - 1 - log(m)


def with_terms(G):
    graph = lg.LyapunovGraph()
    for (i, j), value in G.items():
        graph.add_term(i, j, 1, value)
    return graph


def loop(G):
    return with_terms({(0, 0): G}).check_cycles()


@pytest.mark.parametrize(
    "G",
    [
        log(x / y) - log(x) + log(y),
        log(4 * x**2) - 2 * log(x) - 2 * log(2),
        log(x**a) - a * log(x),
        log(x * y + x) - log(x) - log(1 + y),
        log(x * exp(u)) - u - log(x),
        x / (1 + x) + 1 / (1 + x) - 1,
        (u + v) ** 2 - u**2 - 2 * u * v - v**2,
        log(f(x) / y) - log(f(x)) + log(y),
        (sqrt(x) + 1) ** 2 - x - 2 * sqrt(x) - 1,
        a * (x - y) + a * y - a * x,
    ],
)
def test_sums_that_vanish(G):
    assert loop(G).vanishes


@pytest.mark.parametrize(
    "G",
    [
        -1,
        -w * x,
        2 - x - 1 / x,
        3 - x - y - 1 / (x * y),
        4 - x - y / x - z / y - 1 / z,
        3 - 2 * x - 1 / x**2,
        3 - 2 * x - 3 * y - 1 / (6 * x * y),
        2 * sqrt(x * y) - x - y,
        -h(x / y),
        -h(2 * x),
        -h(x * (1 + a * y) / (y * (1 + a * x))),
        -a * h(x) - b * h(x * y),
        w * (2 - x - 1 / x),
        -h(x) - (u - v) ** 2,
        -((x - y) ** 2) / x,
        sympy.expand(-((x - y) ** 2) / (1 + x)),
        (1 - y / x) * (y - x),
        (1 - (1 + a * x) / (1 + a * y)) * (x - y) * (1 + a * y) / a + (x - y) ** 2 / 2,
        u * v - u**2 - v**2,
        2 * u - u**2 - 1,
        1 + u - exp(u),
        -0.5 * x + 0.25 * x * sympy.Rational(1, 3),
    ],
)
def test_sums_shown_to_be_at_most_zero(G):
    report = loop(G)
    assert report and not report.vanishes


@pytest.mark.parametrize(
    "G",
    [
        sympy.Rational(1, 10**30),
        1e-300,
        2 + sympy.Rational(1, 10**20) - x - 1 / x,
        4 - x - y - 1 / (x * y),
        3 - x - y - 1 / (x * y**2),
        2 - u - 1 / u,
        h(x),
        -h(x) + log(2) / 1000,
        -log(x),
        -u,
        -(u**3),
        -f(x),
        u * (2 - x - 1 / x),
        3 * u * v - u**2 - v**2,
        (x - y) ** 2,
        (x - 1) * (2 - x),
        -((x - y) ** 3),
        log(u**2) - 2 * log(u),
        log(u * v) - log(u) - log(v),
        sqrt(u**2) - u,
        -((sqrt(x - 1) + 1) ** 2),
        -(sympy.Symbol("t", complex=True) ** 2),
        -sympy.Symbol("t", negative=True),
        half - w,
    ],
)
def test_sums_that_may_be_positive_are_never_accepted(G):
    report = loop(G)
    assert not report and report.cycle == (0,)
    assert report.witness is None or sympy.S(G).subs(report.witness) > 0


def test_whatever_is_accepted_is_at_most_zero_near_and_far():
    rng, accepted = random.Random(0), 0
    points = [0.01, 0.5, 0.99, 1, 1.01, 2, 100]
    for _ in range(80):
        monomials = [x ** rng.randint(-1, 1) * y ** rng.randint(-1, 1) * rng.choice([1, 1, 2]) for _ in range(3)]
        G = -sum(rng.randint(1, 2) * h(m) for m in monomials)
        G += rng.choice([0, 0, 1, log(x), h(y), -x, x - 1, h(x * y), log(2)]) * rng.choice([1, half / 10])
        if loop(G):
            accepted += 1
            function = sympy.lambdify((x, y), G, "math")
            assert max(itertools.starmap(function, itertools.product(points, points))) < 1e-12, G
    assert 20 < accepted < 70


@seeded
@given(zero_cycle_graphs(1, 5))
def test_the_potential_is_one(graph):
    report = graph.check_cycles()
    assert report.vanishes
    for i, j, _, G in graph.terms:
        difference = G - report.potential[j] + report.potential[i]
        assert sympy.cancel(sympy.expand_log(difference)) == 0


@seeded
@given(zero_cycle_graphs(1, 5), st.data())
def test_one_spoilt_term_is_found_on_a_directed_cycle(graph, data):
    term = data.draw(st.sampled_from(graph.terms))
    graph.remove_term(*term)
    graph.add_term(term.i, term.j, term.a, term.G + z)
    report = graph.check_cycles()
    assert not report and graph.terms[-1] in report.terms
    assert len(set(report.cycle)) == len(report.cycle)
    assert [term.i for term in report.terms] == [*report.cycle[1:], report.cycle[0]]
    assert sympy.cancel(report.sum - z) == 0


@seeded
@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3), st.integers(-4, 2)), max_size=9))
def test_numbers_agree_with_listing_the_cycles(terms):
    graph = lg.LyapunovGraph()
    for i, j, G in terms:
        graph.add_term(i, j, 1, G)
    sums = [sum(term.G for term in cycle) for cycle in brute_cycles(graph.terms)]
    report = graph.check_cycles()
    assert bool(report) == all(total <= 0 for total in sums)
    assert report.vanishes == all(total == 0 for total in sums)
    assert report or report.sum == sum(term.G for term in report.terms) > 0


@seeded
@given(strongly_connected_digraphs(1, 4, loops=True), st.data())
def test_the_tree_cycle_identity(A, data):
    """sum_ij c_i a_ij G_ij = sum over spanning unicyclic subgraphs of their weight times their cycle's sum."""
    G = {arc: data.draw(st.integers(-9, 9)) for arc in A}
    c = lg.cofactors(A)
    total = 0
    for arcs in itertools.product(*([arc for arc in A if arc[0] == i] for i in c)):
        cycles = list(nx.simple_cycles(nx.DiGraph(arcs)))
        if len(cycles) == 1:
            total += sympy.prod(A[arc] for arc in arcs) * sum(G[arc] for arc in arcs if arc[0] in cycles[0])
    assert sum(c[i] * A[i, j] * G[i, j] for i, j in A) == total


@seeded
@given(zero_cycle_graphs(1, 5))
def test_the_theorem_makes_the_weighted_bounds_cancel(graph):
    c = graph.cofactors()
    assert sympy.cancel(sympy.expand_log(sum(c[i] * a * G for i, _, a, G in graph.terms))) == 0
    assert graph.lyapunov() == sum(c[i] * D for i, D in graph.vertices.items())


X, S = sympy.symbols("x0:12"), sympy.symbols("s0:12")


@pytest.mark.parametrize(
    "G",
    [
        lambda i, j: h(X[j]) - h(X[i]) - (S[i] - S[j]) ** 2,
        lambda i, j: h(X[j]) - h(X[i]) - (h(X[0]) if (i, j) == (1, 0) else 0),
        lambda i, j: 2 - 1 / S[i] - S[i] * X[j] / X[i] + X[j] - X[i],
    ],
    ids=["squares", "one slack arc", "multigroup"],
)
def test_inequalities_are_shown_without_listing_a_hundred_million_cycles(G):
    report = with_terms({arc: G(*arc) for arc in complete(12)}).check_cycles(limit=0)
    assert report and report.potential and not report.vanishes


def test_cycles_are_tried_one_by_one_when_no_potential_is_found():
    graph = with_terms({(0, 1): -1 - u**2, (1, 0): u})
    graph.add_term(1, 0, 1, -u)
    report = graph.check_cycles()
    assert report and report.potential is None
    report = graph.check_cycles(limit=1)
    assert not report and "more than 1 simple" in report.reason


def test_a_failure_in_a_large_digraph_is_named():
    graph = with_terms({(i, j): h(X[j]) - h(X[i]) + (z if (i, j) == (7, 9) else 0) for i, j in complete(12)})
    report = graph.check_cycles()
    assert (report.cycle, report.sum) == ((0, 9, 7), z)
    assert "0 -> 9 -> 7 -> 0" in str(report) and "positive at z = " in str(report)


def test_arcs_outside_cycles_and_zero_weights_do_not_count():
    graph = with_terms({(0, 1): x, (1, 0): -x, (2, 1): y})
    graph.add_term(1, 2, 0, y)
    assert graph.check_cycles().vanishes


def test_listing():
    assert graph_of({(1, 2): 1, (2, 3): 1, (3, 1): 1, (2, 1): 1, (3, 3): 1}).cycles() == [(3,), (1, 2), (1, 3, 2)]
    with pytest.raises(lg.TooLargeError, match="119,481,284 simple cycles"):
        graph_of(complete(12)).cycles()
    graph = graph_of(complete(7))
    graph.remove_term(2, 5)
    with pytest.raises(lg.TooLargeError, match=f"has {len(graph.cycles()):,} simple cycles"):
        graph.cycles(limit=100)
