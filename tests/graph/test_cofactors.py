import math
import re
import subprocess
import sys
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
import scipy.sparse
import sympy
from hypothesis import given
from hypothesis import strategies as st

import lyapgraph as lg
from lyapgraph.strategies import strongly_connected_digraphs, symbolic_weights
from tests.graph.oracles import brute_trees, complete, evaluate, graph_of, minor, seeded, tree_sum, vertices_of

VECTOR = {(0, 1): 2, (1, 2): 3, (2, 0): 5, (1, 0): 7}
TABLE = [[0, 2, 0], [7, 9, 3], [5, 0, 0]]
p, q, r = sympy.symbols("p q r")
any_digraphs = st.dictionaries(st.tuples(st.integers(0, 4), st.integers(0, 4)), st.integers(0, 9), min_size=1)
compound_weights = st.sampled_from([p, 2 * q, p * q / r, p + q, 1 / (p + r), r * (1 + q), sympy.Rational(3, 2), q**-2])


def point_for(A):
    symbols = sorted(set().union(*(sympy.S(a).free_symbols for a in A.values())), key=str)
    return {symbol: sympy.Rational(2 + k * k % 13, 1 + k % 5) for k, symbol in enumerate(symbols)}


@pytest.mark.parametrize(
    "A",
    [
        VECTOR,
        TABLE,
        {arc: Fraction(a) for arc, a in VECTOR.items()},
        np.array(TABLE),
        np.array(TABLE, dtype=np.float32),
        np.array(TABLE, dtype=object),
        scipy.sparse.csr_array(np.array(TABLE, dtype=float)),
        scipy.sparse.dok_matrix(np.array(TABLE)),
        sympy.Matrix(TABLE),
        sympy.SparseMatrix(TABLE),
        nx.DiGraph([(j, i, {"weight": a}) for (i, j), a in VECTOR.items()]),
        nx.MultiDiGraph([(j, i) for (i, j), a in VECTOR.items() for _ in range(a)]),
    ],
    ids=lambda A: type(A).__name__,
)
def test_every_input_has_the_same_arc_direction(A):
    c = lg.cofactors(A)
    assert [float(c[i]) for i in range(3)] == pytest.approx([50, 10, 6], rel=1e-15)
    assert float(c.normalized()[0]) == pytest.approx(50 / 66)
    assert float(c.log()[1]) == pytest.approx(math.log(10))


@seeded
@given(strongly_connected_digraphs(1, 5, loops=True))
def test_rational_cofactors_are_tree_sums_and_minors(A):
    c = lg.cofactors(A)
    assert all(c[i] == tree_sum(A, i) == minor(A, i) > 0 for i in vertices_of(A))
    assert sum(c.normalized().values()) == 1
    assert c.explanation is None


@seeded
@given(any_digraphs, st.sampled_from([1, 1.0, p]))
def test_any_digraph_in_any_arithmetic(A, unit):
    c = lg.cofactors({arc: a * unit for arc, a in A.items()})
    expected = {i: minor(A, i) for i in vertices_of(A)}
    assert {i: float(sympy.S(c[i]).subs(p, 1)) for i in c} == pytest.approx({i: int(x) for i, x in expected.items()})
    assert (c.explanation is None) == all(expected.values())


@seeded
@given(strongly_connected_digraphs(2, 5, symbolic_weights() | compound_weights))
def test_expansion_is_exactly_what_sympy_builds(A):
    expanded = lg.cofactors(A).expanded()
    # Standing in for the denominator keeps SymPy from multiplying it out.
    hidden = {arc: a.subs(p + r, sympy.Symbol("d")) for arc, a in A.items()}
    assert expanded == {i: sympy.expand(tree_sum(hidden, i)).subs(sympy.Symbol("d"), p + r) for i in vertices_of(A)}


def test_expansion_with_roots_and_functions():
    A = {(0, 1): sympy.sqrt(2) * p, (1, 2): sympy.sqrt(2), (2, 0): sympy.exp(q), (1, 0): sympy.exp(-q) + 1}
    assert lg.cofactors(A).expanded() == {i: sympy.expand(minor(A, i)) for i in range(3)}


@seeded
@given(strongly_connected_digraphs(2, 7, symbolic_weights() | compound_weights))
def test_every_symbolic_form_has_the_minors_value(A):
    c, point = lg.cofactors(A), point_for(A)
    expected = {i: minor({arc: a.xreplace(point) for arc, a in A.items()}, i) for i in c}
    steps, weights = c.relative()
    known = evaluate(steps, point)
    assert len({weights[i].xreplace(known) / expected[i] for i in c}) == 1
    for i in list(c)[:3]:
        formula = c.formula(i)
        assert c[i].xreplace(point) == formula.expression.xreplace(evaluate(formula.let, point)) == expected[i]
    assert c.normalized()[0].xreplace(point) == expected[0] / sum(expected.values())


def test_small_symbolic_cofactors_are_polynomials():
    A = complete(4)
    assert all(lg.cofactors(A)[i] == sympy.expand(minor(A, i)) for i in range(4))


@seeded
@given(any_digraphs)
def test_trees_are_those_of_brute_force(A):
    graph, arcs = graph_of(A), {arc: a for arc, a in A.items() if a or arc[0] == arc[1]}
    arcs |= {(i, i): 1 for i in vertices_of(A)}
    for root in graph.vertices:
        listed = sorted(sorted(term[:2] for term in tree) for tree in graph.trees(root))
        assert listed == sorted(map(sorted, brute_trees(arcs, root)))


def test_dense_steps_are_few_subtraction_free_and_give_cayleys_count():
    A = complete(16)
    c = lg.cofactors(A)
    ones = dict.fromkeys(A.values(), sympy.S.One)
    assert len(c.steps) < 2 * 16**2
    assert evaluate(c.steps, ones)[sympy.Symbol("c_5")] == 16**14
    assert not any(part.could_extract_minus_sign() for _, value in c.steps for part in sympy.Add.make_args(value))
    assert all(part == part.func(*part.args) for _, value in c.steps for part in value.atoms(sympy.Add, sympy.Mul))
    # Written out, this cofactor has about 10**9 symbols.
    assert "too long" in str(c[5]) and c[5].subs(ones) == 16**14 and c[5].free_symbols <= set(ones)
    graph = graph_of(A)
    for i in range(16):
        graph.add_vertex(i, D=p)
    assert graph.lyapunov().subs(ones) == 16**15 * p


def test_rational_dense_core():
    rng = np.random.default_rng(1)
    A = {(i, j): sympy.Rational(int(rng.integers(1, 9)), 1 + j % 3) for i in range(16) for j in range(16)}
    A[16, 3] = 2
    c = lg.cofactors(A)
    assert [c[i] for i in (0, 7, 16)] == [minor(A, 0), minor(A, 7), 0]


def test_weights_are_those_a_paper_prints():
    beta, sigma, S, E, I = sympy.symbols("beta sigma S E I")
    seir = lg.cofactors({("E", "I"): beta * S * I, ("I", "E"): sigma * E})
    assert seir.relative() == ((), {"E": 1, "I": beta * S * I / (sigma * E)})
    out, on, back = (sympy.symbols(f"{letter}0:200") for letter in "xyz")
    A = {("J", "hub"): p}
    for k in range(200):
        A |= {(f"E{k}", "J"): out[k], (f"I{k}", f"E{k}"): on[k], ("hub", f"I{k}"): back[k]}
    steps, weights = lg.cofactors(A).relative()
    assert (weights["hub"], weights["E7"], weights["I7"]) == (1, back[7] / out[7], back[7] / on[7])
    assert weights["J"].subs(steps[::-1]) == sympy.Add(*back) / p


def test_step_names_are_identifiers_that_clash_with_nothing():
    names = ["a b", "ab", (1, 2), "é", "I[1]", 3.5]
    A = {(names[i], names[j]): sympy.Symbol(f"c_{i + 1}") * a for (i, j), a in complete(6).items()}
    steps, _ = lg.cofactors(A).relative(taken={"w[1]", "b_1_2", "s", "r_2"})
    made = [name.name for name, _ in steps]
    assert len(set(made)) == len(made) > 10
    assert all(re.fullmatch(r"[A-Za-z]+(_[0-9]+)+", name) and name.split("_")[0] not in "cwbsr" for name in made)


def test_enormous_expansions_are_refused_with_their_size():
    with pytest.raises(lg.TooLargeError, match="743,008,370,688 terms"):
        lg.cofactors(complete(12)).expanded()
    with pytest.raises(lg.TooLargeError, match="61,917,364,224 spanning trees"):
        graph_of(complete(12)).trees(0)
    with pytest.raises(lg.TooLargeError, match=r"about 2\.29e41"):
        graph_of(complete(30)).trees(0)


@pytest.mark.parametrize(
    ("A", "message"),
    [
        ({}, "no vertices"),
        ({(1, 2): -1, (2, 1): 1}, r"a\[1, 2\] = -1 is negative"),
        ({(1, 2): -p * q, (2, 1): 1}, "negative"),
        ({(1, 2): p * q - p * (q + 1), (2, 1): 1}, "negative"),
        ({(1, 2): 1 - sympy.sqrt(2), (2, 1): 1}, "negative"),
        (np.eye(40) * 40 - 1.0, "Laplacian"),
        (np.full((40, 40), np.nan), "finite"),
        ({(1, 2): math.inf}, "finite"),
        ({(1, 2): 1j}, "real number"),
        ({(1, 2): "p"}, "SymPy expression"),
        ({1: 2}, "pair"),
        (np.ones((2, 3)), "square"),
        ([[1, 2], [3]], "square"),
        ("matrix", "must be"),
        (nx.path_graph(3), "to_directed"),
    ],
)
def test_bad_weights_are_explained(A, message):
    with pytest.raises(lg.GraphError, match=message):
        lg.cofactors(A)


def test_a_missing_vertex_is_both_kinds_of_error():
    c = lg.cofactors(VECTOR)
    with pytest.raises(lg.LyapgraphError, match="no vertex 9"):
        c[9]
    assert c.get(9) is None


def test_symbolic_work_imports_no_heavy_library():
    code = (
        "import sys, sympy, lyapgraph as lg; g = lg.LyapunovGraph(); x = sympy.Symbol('x');"
        "g.add_term(1, 2, x, x); g.add_term(2, 1, 1, -x); g.cofactors().relative(); g.identities(); g.check_cycles();"
        "print({'numpy', 'scipy', 'networkx', 'graphviz'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"
