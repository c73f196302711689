import math
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse
from hypothesis import given

import lyapgraph as lg
from lyapgraph.strategies import float_weights, strongly_connected_digraphs
from tests.graph.oracles import brute_trees, seeded


def exact_logs(A):
    c = lg.cofactors({arc: Fraction(a) for arc, a in A.items()})
    return {i: math.log(x.p) - math.log(x.q) if x else -math.inf for i, x in c.items()}


def entries(array):
    return {(i, j): float(a) for (i, j), a in np.ndenumerate(array)}


def balanced(rng, n, density, powers):
    """Weights whose cofactors are proportional to 2**powers exactly: each vertex's inflow is its outflow."""
    flow = rng.integers(1, 2**20, (n, n)) * (rng.random((n, n)) < density)
    flow = flow + flow.T + 2**19 * np.roll(np.eye(n), 1, axis=1)
    return np.ldexp(flow, -powers[:, None])


@seeded
@given(strongly_connected_digraphs(2, 5, float_weights()))
def test_every_component_is_accurate(A):
    c = lg.cofactors(A)
    for i in c:
        exact = sum(math.prod(Fraction(A[arc]) for arc in tree) for tree in brute_trees(A, i))
        assert c[i] == pytest.approx(float(exact), rel=1e-14, abs=0)


@seeded
@given(strongly_connected_digraphs(2, 9, float_weights(300)))
def test_nothing_overflows_on_the_way(A):
    assert lg.cofactors(A).log() == pytest.approx(exact_logs(A), abs=1e-11)


@pytest.mark.parametrize(("density", "spread"), [(1, 35), (0.2, 35), (0.01, 35), (1, 900), (0.01, 900)])
def test_large_matrices(density, spread):
    rng = np.random.default_rng(0)
    powers = rng.integers(-spread, spread, 250)
    logs = lg.cofactors(balanced(rng, 250, density, powers)).log(normalized=True)
    expected = powers * math.log(2) - np.logaddexp.reduce(powers * math.log(2))
    assert np.abs(np.array(list(logs.values())) - expected).max() < (1e-13 if spread < 100 else 1e-12)


@pytest.mark.parametrize("shape", ["full", "hessenberg", "one source", "two sources"])
@pytest.mark.parametrize("decades", [12, 200])
def test_dense_arrays_agree_with_an_elimination_in_logarithms(shape, decades):
    n = 60
    array = 10.0 ** np.random.default_rng(2).uniform(-decades, decades, (n, n))
    if shape == "hessenberg":
        array = np.tril(array, 1) + np.eye(n, k=-1) * 10.0**decades
    if "source" in shape:
        array[:25, 25:] = 0
    if shape == "two sources":
        array[25:50, :25] = array[25:50, 50:] = 0
    c, expected = lg.cofactors(array), logs_by_logarithmic_elimination(array)
    assert list(c.log().values()) == pytest.approx(expected, abs=1e-9)
    assert (c.explanation is None) == ("source" not in shape)
    assert lg.cofactors(entries(array)).log() == pytest.approx(c.log(), rel=1e-13)


def logs_by_logarithmic_elimination(array):
    """The textbook elimination on the weights' logarithms, from the last vertex down to the root 0."""
    with np.errstate(divide="ignore"):
        a = np.log(array)
    logs = [0.0]
    for k in range(len(a) - 1, 0, -1):
        pivot = np.logaddexp.reduce(a[k, :k])
        if pivot == -np.inf:
            return [-np.inf] * len(a)
        logs[0] += pivot
        a[:k, k] -= pivot
        a[:k, :k] = np.logaddexp(a[:k, :k], a[:k, k, None] + a[k, :k])
    for k in range(1, len(a)):
        logs.append(np.logaddexp.reduce(logs + a[:k, k]))
    return logs


def test_underflow_in_a_sparse_array_is_harmless_or_noticed():
    rng = np.random.default_rng(5)
    for decades in (12, 40, 80, 150) * 4:
        array = 10.0 ** rng.uniform(-decades, decades, (70, 70))
        array *= (rng.random((70, 70)) < 0.13) | np.roll(np.eye(70, dtype=bool), 1, axis=1)
        array[:35, 35:] *= 10.0**-decades
        array[35:, :35] *= 10.0**-decades
        expected = logs_by_logarithmic_elimination(array)
        for given_as in np.array, scipy.sparse.csr_array, np.ndarray.tolist:
            assert list(lg.cofactors(given_as(array)).log().values()) == pytest.approx(expected, abs=1e-9)


def test_a_long_ring_has_logarithms_where_floats_fail():
    n = 5000
    a = 10.0 ** np.random.default_rng(3).uniform(0, 12, n)
    c = lg.cofactors(scipy.sparse.coo_array((a, (np.arange(n), (np.arange(n) + 1) % n))))
    assert list(c.normalized().values()) == pytest.approx((1 / a) / (1 / a).sum(), rel=1e-13, abs=0)
    assert c.log()[7] == pytest.approx(math.fsum(np.log(a)) - math.log(a[7]), rel=1e-14)
    with pytest.raises(lg.TooLargeError, match=r"normalized\(\) or log\(\)"):
        c[7]
    assert "more" in repr(c)


def test_the_array_is_not_changed():
    array = np.random.default_rng(4).random((30, 30))
    before = array.copy()
    c = lg.cofactors(array)
    assert (array == before).all()
    assert c[0] == pytest.approx(np.linalg.det((np.diag(array.sum(axis=1)) - array)[1:, 1:]), rel=1e-12)
