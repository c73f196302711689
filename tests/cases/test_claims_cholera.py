"""What the cholera talk claims, and what is true."""

import numpy as np
import pytest
import sympy

import lyapgraph as lg
from tests.analysis.oracles import at, derivative, endemic, same


@pytest.fixture(scope="module")
def single():
    return lg.analyze("cholera_single", "p")


def network(n):
    model = lg.load("cholera_network", sizes={"n": n})
    random = np.random.default_rng(n)
    sizes = {"H": 1e4, "W": 100, "p": 0.01, "beta": 1, "P": 1 / n, "Q": 1 / n}
    members = [p.name for p in model.parameters if "[" in p.name and n != 3]
    return model.replace(values={name: sizes[name.partition("[")[0]] * random.uniform(0.5, 1) for name in members})


def blocks(n):
    """The talk's matrices. Its B is ours divided by K."""
    U, (mu, phi, mu_B, l, K, m_S, m_I) = sympy.eye(n), sympy.symbols("mu phi mu_B l K m_S m_I")
    H, W, p, beta = (sympy.diag(*(sympy.Symbol(f"{x}[{i + 1}]") for i in range(n))) for x in ("H", "W", "p", "beta"))
    P, Q = (sympy.Matrix(n, n, lambda i, j, x=x: 0 if i == j else sympy.Symbol(f"{x}[{i + 1},{j + 1}]")) for x in "PQ")
    J23 = m_S * H * Q * beta + (1 - m_S) * H * beta
    J32 = m_I / K * p * W**-1 * Q.T + (1 - m_I) / K * p * W**-1
    J33 = -(mu_B + l) * U + l * W**-1 * P.T * W
    J = sympy.BlockMatrix([[-mu * U, 0 * U, -J23], [0 * U, -phi * U, J23], [0 * U, J32, J33]]).as_explicit()
    return J, sympy.diag(U, U, K * U), U + (J33 + J32 * J23 / phi) / (mu_B + l)


def test_the_endemic_equilibrium(single):
    read = single.model.expression
    B = read("mu*(p*beta*H + K*phi*(nb - mb))/(phi*(mu + beta)*(mb - nb))")
    S, I = read("mu*H*(K + B)/(mu*(K + B) + beta*B)"), read("beta*B*mu*H/(phi*(mu*(K + B) + beta*B))")
    form = single.closed_forms[1]
    assert same(list(form.state.values()), [S.subs("B", B), I.subs("B", B), B])
    assert form.exists == "it exists exactly when R0 > 1"
    state = endemic(single.model).state
    assert (state["B"], state["S"]) == pytest.approx((5100.51, 6633.66), abs=0.01)


def test_routh_hurwitz(single):
    A, C = "beta*B/(K + B)", "beta*S*K/(K + B)^2"
    rows = [[f"-(mu + {A})", "0", f"-{C}"], [A, "-phi", C], ["0", "p", "nb - mb"]]
    assert same(single.jacobian, sympy.Matrix([list(map(single.model.expression, row)) for row in rows]))
    free, found = single.local_stability
    assert free.verdict == "locally asymptotically stable if R0 < 1, and unstable if R0 > 1"
    assert found.verdict == "locally asymptotically stable if R0 > 1"
    _, a1, a2, a3 = np.poly(endemic(single.model).eigenvalues)
    values = [at(each.expression, single.model.values) for each in found.conditions]
    assert values == pytest.approx([a1, a2, a3, a1 * a2 - a3])


def test_sotomayor(single):
    read, found = single.model.expression, single.bifurcation
    assert same(found.critical.inline(), read("phi*(mb - nb)*K/(beta*H)"))
    assert (found.direction, found.general) == ("forward", True)
    conditions = found.symbolic
    assert same(list(conditions.w.values()), [0, 1, read("phi/p")])
    assert same(list(conditions.v.values()), [read("-beta*H/(K*mu)"), read("(mb - nb)/p"), 1])
    assert conditions.first == 0
    assert same(conditions.second, read("phi*(mb - nb)/p^2"))  # the talk has the opposite sign
    assert same(conditions.third, read("-2*beta*H/K^2*(beta/mu + 1)"))


@pytest.mark.parametrize("n", [3, 4])
def test_the_network(n):
    model = network(n)
    analysis, (J, scale, G) = lg.analyze(model, "p"), blocks(n)
    free = {sympy.Symbol(x): value for x, value in analysis.closed_forms[0].state.items()}
    assert same(scale**-1 * analysis.jacobian.xreplace(free) * scale, J)
    states, G_0 = analysis.reproduction_matrix
    assert states == model.states[2 * n :] and same(G_0, G)
    phi, exit_rate = model.values["phi"], model.values["mu_B"] + model.values["l"]
    determinant = np.linalg.det(np.eye(n) - at(G_0, model.values))
    assert np.linalg.det(at(J[n:, n:], model.values)) == pytest.approx((phi * exit_rate) ** n * determinant)

    found = analysis.bifurcation
    critical = {name: value * found.critical_value for name, value in model.values.items() if name.startswith("p[")}
    assert max(abs(np.linalg.eigvals(at(G_0, model.values, critical)))) == pytest.approx(1)
    assert (found.direction, found.general) == ("forward", True)
    assert found.numeric.first == 0 and found.numeric.third < 0 < found.numeric.second

    below = model.replace(values={name: 0.99 * value for name, value in critical.items()})
    change = derivative(below, lg.analyze(below).next_generation.perron_function())
    full = {x.name: model.values[f"H{x.name[1:]}"] for x in model.states[:n]}
    for size in 10 ** np.random.default_rng(0).uniform(-6, 1, (5, 2 * n)):
        assert at(change, below.values, full, dict(zip(model.states[n:], size, strict=True))) < 0


def test_the_displayed_q_needs_the_true_eigenvector():
    model = lg.load("cholera_network")
    model = model.replace(values={"p": [0.04 * model.values[f"p[{i}]"] for i in (1, 2, 3)]})
    found = lg.analyze(model).next_generation
    F, V = found.arrays()
    # The talk keeps only the exit rates in V.
    exits = np.diag(V)
    gains = F - V + np.diag(exits)
    largest = max(abs(np.linalg.eigvals(gains / exits[:, None])))
    assert largest == pytest.approx(0.973, abs=1e-3)
    weights = np.r_[gains[3:, :3].sum(axis=0) / (exits[3] * largest), np.ones(3)] / exits
    assert (weights @ (F - V))[4] == pytest.approx(0.097, abs=1e-3)
    true = np.array([float(found.perron_function().expression.coeff(x)) for x in found.infected])
    assert found.value < 1 and (true @ (F - V) < 1e-12).all()


@pytest.mark.parametrize("name", ["cholera_single", "cholera_network"])
def test_global_stability(name):
    result = lg.prove(name)
    assert result.disease_free.verdict == result.endemic.verdict == "proved"
