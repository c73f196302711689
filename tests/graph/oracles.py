"""Slow, obvious answers to compare with."""

from itertools import permutations, product

import sympy
from hypothesis import HealthCheck, settings

import lyapgraph as lg

seeded = settings(
    derandomize=True, deadline=None, database=None, max_examples=40, suppress_health_check=list(HealthCheck)
)


def vertices_of(A):
    return sorted({vertex for arc in A for vertex in arc})


def graph_of(A):
    graph = lg.LyapunovGraph()
    for (i, j), a in A.items():
        graph.add_term(i, j, a)
    return graph


def complete(n):
    return {(i, j): sympy.Symbol(f"a_{i}_{j}") for i in range(n) for j in range(n) if i != j}


def brute_trees(A, root):
    """Every choice of one arc into each other vertex from which following the arcs backwards reaches the root."""
    others = [vertex for vertex in vertices_of(A) if vertex != root]
    for arcs in product(*([arc for arc in A if arc[0] == i != arc[1]] for i in others)):
        parent, tops = dict(arcs), others
        for _ in others:
            tops = [parent.get(top, root) for top in tops]
        if set(tops) <= {root}:
            yield arcs


def tree_sum(A, root):
    return sympy.Add(*(sympy.Mul(*(A[arc] for arc in tree)) for tree in brute_trees(A, root)))


def minor(A, root):
    """The determinant of the Laplacian without the root's row and column."""
    others = [vertex for vertex in vertices_of(A) if vertex != root]

    def entry(i, j):
        return sum(a for (k, m), a in A.items() if k == i != m) if i == j else -A.get((i, j), 0)

    if not others:
        return sympy.S.One
    matrix = sympy.Matrix([[entry(i, j) for j in others] for i in others]).to_DM()
    return matrix.domain.to_sympy(matrix.det())


def brute_cycles(terms):
    """Every simple cycle, as its terms along the arcs."""
    vertices = sorted({vertex for term in terms for vertex in term[:2]})
    for length in range(1, len(vertices) + 1):
        for route in permutations(vertices, length):
            if route[0] == min(route):
                pairs = zip(route, route[1:] + route[:1], strict=True)
                yield from product(*([term for term in terms if (term.j, term.i) == pair] for pair in pairs))


def evaluate(steps, point):
    known = dict(point)
    for name, value in steps:
        assert name not in known and value.free_symbols <= set(known)
        known[name] = value.xreplace(known)
    return known
