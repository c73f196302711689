import networkx as nx
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import lyapgraph as lg
from lyapgraph.strategies import float_weights, strongly_connected_digraphs, zero_cycle_graphs
from tests.graph.oracles import graph_of, minor, seeded

x, y, p, q = sympy.symbols("x y p q")
ZIKA = {
    "1": "4 5a 3 7 6",
    "2": "1",
    "3": "7 6 5b 4",
    "4": "3",
    "5a": "3",
    "5b": "3",
    "5c": "3",
    "6": "3 1 5c 2",
    "7": "6",
}


def pair():
    graph = lg.LyapunovGraph()
    graph.add_vertex("x", D=x**2, c=q)
    graph.add_vertex(("y", 1), D=y**2, c=p)
    graph.add_term("x", ("y", 1), p, x * y)
    graph.add_term(("y", 1), "x", q, -x * y)
    return graph


def test_the_zika_digraph_has_the_papers_counts_and_identities():
    graph = graph_of({(i, j): sympy.Symbol(f"a_{i}_{j}") for i, row in ZIKA.items() for j in row.split()})
    assert [len(graph.trees(v)) for v in ZIKA] == [4, 10, 16, 20, 4, 16, 10, 10, 20]
    assert len(graph.cycles()) == 22
    identities = graph.identities()
    assert sorted(identity.vertex for identity in identities) == ["2", "4", "5a", "5b", "5c", "7"]
    assert sorted(identities.undetermined) == ["1", "3", "6"]
    c1, c3, c7, a17, a37, a76 = sympy.symbols("c_1 c_3 c_7 a_1_7 a_3_7 a_7_6")
    assert ("7", "in-degree", sympy.Eq(c7 * a76, c1 * a17 + c3 * a37)) in identities


@seeded
@given(strongly_connected_digraphs(2, 7, loops=True))
def test_identities_hold_and_leave_open_what_they_say(A):
    graph = graph_of(A)
    identities = graph.identities()
    values = {symbol: minor(A, i) for i, symbol in identities.symbols.items()}
    assert all(identity.equation.subs(values) is sympy.true for identity in identities)
    arcs = nx.DiGraph((j, i) for i, j in A if i != j)
    assert {identity.vertex for identity in identities} == {
        v for v in arcs if 1 in (arcs.in_degree(v), arcs.out_degree(v))
    }
    fixed = [symbol for i, symbol in identities.symbols.items() if i not in identities.undetermined]
    if fixed:
        matrix, _ = sympy.linear_eq_to_matrix([identity.equation for identity in identities], fixed)
        assert matrix.rank() == len(fixed)


@seeded
@given(strongly_connected_digraphs(2, 6) | strongly_connected_digraphs(2, 6, float_weights(1)))
def test_only_multiples_of_the_cofactors_balance(A):
    graph = graph_of(A)
    weights = {i: 3 * c for i, c in graph.cofactors().items()}
    assert graph.check_balance(weights)
    weights[0] *= 2
    assert set(graph.check_balance(weights).residuals) == {0} | {j for i, j in A if i == 0}


def test_symbolic_balance_sees_through_fractions():
    graph = graph_of({(1, 2): p / (1 + x), (2, 3): q, (3, 1): 1 - y, (2, 1): x + y})
    assert graph.check_balance(graph.cofactors().normalized())
    assert not graph.check_balance({1: 1, 2: 1, 3: 1})
    assert pair().check_balance()
    with pytest.raises(lg.GraphError, match="no weight is given for vertex 3"):
        graph.check_balance({1: 1, 2: 1})


def test_the_function_with_cofactors_or_given_weights():
    assert pair().lyapunov() == q * x**2 + p * y**2
    assert pair().lyapunov({"x": 1, ("y", 1): 2}) == x**2 + 2 * y**2
    with pytest.raises(lg.GraphError, match="vertex 1, 2 has no function"):
        graph_of({(1, 2): 1, (2, 1): 1}).lyapunov()


def test_parallel_terms_add_and_loops_do_not_count():
    graph = pair()
    graph.add_term("x", ("y", 1), 2)
    graph.add_term("x", "x", 5)
    assert dict(graph.cofactors()) == {"x": q, ("y", 1): p + 2}
    assert len(graph.trees(("y", 1))) == 2


def test_a_negative_term_is_not_hidden_by_a_parallel_one():
    graph = pair()
    graph.add_term("x", ("y", 1), -p / 2)
    for method in graph.cofactors, graph.identities, graph.check_cycles, graph.lyapunov:
        with pytest.raises(lg.GraphError, match="negative"):
            method()


def test_missing_connections_are_explained():
    graph = pair()
    graph.add_vertex("z", D=x)
    with pytest.raises(lg.GraphError, match="every D_i drops out"):
        graph.cofactors().normalized()
    graph.add_term("z", "x", 1)
    assert graph.cofactors()["z"] == 0 and graph.components() == [["x", ("y", 1)], ["z"]]
    for method in graph.lyapunov, graph.identities:
        with pytest.raises(lg.GraphError, match="not strongly connected.*drops out for i = z"):
            method()


@seeded
@given(st.lists(st.tuples(st.integers(0, 7), st.integers(0, 7)), max_size=16))
def test_components_agree_with_networkx(arcs):
    graph = graph_of(dict.fromkeys(arcs, 1))
    found = graph.components()
    assert set(map(frozenset, found)) == set(map(frozenset, nx.strongly_connected_components(graph.to_networkx())))
    level = {v: n for n, part in enumerate(found) for v in part}
    assert all(level[j] <= level[i] for i, j in arcs)


@seeded
@given(zero_cycle_graphs(1, 4))
def test_networkx_round_trip(graph):
    graph.add_vertex(0, c=p)
    exported = graph.to_networkx()
    back = lg.LyapunovGraph.from_networkx(exported)
    assert nx.is_strongly_connected(exported) and all(exported.has_edge(j, i) for i, j, _, _ in graph.terms)
    assert (back.vertices, back.weights) == (graph.vertices, graph.weights)
    assert sorted(back.terms, key=str) == sorted(graph.terms, key=str)
    assert lg.cofactors(exported) == graph.cofactors()


def test_editing_a_copy():
    graph = pair()
    other = graph.copy()
    other.add_term("x", ("y", 1), 2)
    other.remove_term("x", ("y", 1), a=p)
    assert [term.a for term in other.terms] == [q, 2]
    other.remove_vertex("x")
    assert (list(other.vertices), list(other.weights), other.terms) == ([("y", 1)], [("y", 1)], [])
    assert graph.terms == pair().terms and graph.vertices == pair().vertices


@pytest.mark.parametrize(
    "edit",
    [
        lambda graph: graph.add_term(1, 2, "p"),
        lambda graph: graph.add_term(1, 2, p, "x - y"),
        lambda graph: graph.add_term(1, 2, p, x < y),
        lambda graph: graph.add_term(1, 2, float("nan")),
        lambda graph: graph.add_term([1], 2, p),
        lambda graph: graph.add_vertex(1, D="x"),
        lambda graph: graph.add_vertex(1, D=x, c="1"),
        lambda graph: graph.remove_term("x", "x"),
        lambda graph: graph.remove_vertex(1),
        lambda graph: graph.trees(1),
    ],
)
def test_a_refused_edit_changes_nothing(edit):
    graph = pair()
    with pytest.raises(lg.GraphError):
        edit(graph)
    assert graph.terms == pair().terms and graph.vertices == pair().vertices


def test_notebook_display_is_mathematics_and_keeps_names_as_text():
    graph = graph_of({("<b>$", 2): sympy.Symbol("beta_B"), (2, "<b>$"): sympy.Symbol("star(S)")})
    assert r"\beta_{B}" in graph.cofactors()._repr_markdown_()
    shown = graph.identities()._repr_markdown_()
    assert "S^{*}" in shown and "<b>" not in shown and shown.count("$") == 4
    assert "potential" in graph.check_cycles()._repr_markdown_()
