"""Local stability in symbols: trace and determinant, or Routh-Hurwitz, on each small block of the Jacobian."""

from dataclasses import dataclass
from itertools import combinations

import sympy

from lyapgraph.algebra.bridge import to_sympy
from lyapgraph.algebra.facts import Facts
from lyapgraph.algebra.linear import Matrix, jacobian
from lyapgraph.algebra.poly import Poly, total
from lyapgraph.algebra.reach import components
from lyapgraph.analysis.closed_form import ClosedForm
from lyapgraph.errors import TooLargeError
from lyapgraph.reproduction.m_matrix import stage_conditions
from lyapgraph.reproduction.short_forms import expanded_size, in_factors, shortest
from lyapgraph.reproduction.slack import quick_sign
from lyapgraph.reproduction.spectral import minor
from lyapgraph.reproduction.threshold import Threshold
from lyapgraph.reproduction.writing import symbolic_matrix
from lyapgraph.structure.structure import Structure


@dataclass(frozen=True)
class Condition:
    """Stability of the block `states` needs `expression` `relation` 0.

    `in_r0` is the same quantity in terms of R0, where that is short. `holds` is "always", "if R0 < 1", "if R0 > 1",
    "never" or None for not decided.
    """

    name: str
    states: tuple[str, ...]
    expression: sympy.Expr
    relation: str
    in_r0: sympy.Expr | None
    holds: str | None


@dataclass(frozen=True)
class LocalStability:
    """The Jacobian at one equilibrium, over `states`, with the conditions on its blocks of up to three states.

    Where a total closes or is conserved, one of its members may be left out: it is the limit less the others.
    """

    kind: str
    states: tuple[str, ...]
    jacobian: sympy.ImmutableSparseMatrix
    conditions: tuple[Condition, ...]
    verdict: str | None


def local_stability(structure: Structure, form: ClosedForm, threshold: Threshold | None) -> LocalStability | None:
    """None unless the equilibrium is rational and the Jacobian exists there."""
    rates, facts = structure.reduced_field()[0], structure.system.facts
    if not form._values or sum(len(str(p)) for p in form._values.values()) > 110 * len(rates) + 200:
        return None
    try:
        J = jacobian(rates, list(rates), form._values)
        J = {
            i: {j: in_factors(p, facts) if expanded_size(p) < 1000 else p for j, p in row.items()}
            for i, row in J.items()
        }
        blocks = sorted(components(J), key=lambda block: list(J).index(block[0]))
        side = -1 if form.kind == "disease_free" else 1
        tests = [_conditions(J, block, facts, threshold, side) for block in blocks]
    except (TooLargeError, ZeroDivisionError):
        return None
    conditions = tuple(condition for each in tests for condition in each)
    shown = [bool(each) and all(c.holds not in (None, "never") for c in each) for each in tests]
    if form.kind == "disease_free" and threshold:
        hosts = [
            (all(c.holds == "always" for c in each) and bool(each)) or _dissipates(J, block, facts)
            for block, each in zip(blocks, tests, strict=True)
            if block[0] not in structure.system.infected
        ]
        verdict: str | None = "unstable if R0 > 1; if R0 < 1, it is stable where the blocks without infection are"
        if not structure.disease_free.isolated:
            verdict = "one of a continuum, and unstable if R0 > 1"
        elif all(hosts):
            verdict = "locally asymptotically stable if R0 < 1, and unstable if R0 > 1"
    elif all(shown):
        always = all(c.holds == "always" for c in conditions)
        verdict = "locally asymptotically stable " + ("wherever it exists" if always else "if R0 > 1")
    else:
        verdict = "not asymptotically stable" if any(c.holds == "never" for c in conditions) else None
    return LocalStability(form.kind, tuple(J), symbolic_matrix(J, facts), conditions, verdict)


def _dissipates(J: Matrix, block: list[str], facts: Facts) -> bool:
    """Whether minus the block is a nonsingular M-matrix."""
    V = {i: {j: -p for j, p in J[i].items() if j in block} for i in block}
    exchange = all(facts.nonnegative(-p) for i in V for j, p in V[i].items() if i != j)
    return exchange and stage_conditions(V, block, facts) == []


def _conditions(J: Matrix, block: list[str], facts: Facts, threshold: Threshold | None, side: int) -> list[Condition]:
    if len(block) > 3 or sum(len(str(J[i].get(j, ""))) for i in block for j in block) > (900 if side > 0 else 330):
        return []
    # The characteristic polynomial is s^n + a_1 s^(n-1) + ... + a_n.
    a = [
        shortest(total(minor(J, names, names) for names in map(list, combinations(block, k))) * (-1) ** k, facts)
        for k in range(1, len(block) + 1)
    ]
    if len(block) < 3:
        named = [("trace" if a[1:] else "eigenvalue", -a[0], -1), *(("determinant", p, 1) for p in a[1:])]
    else:
        named = [*((f"a_{k}", p, 1) for k, p in enumerate(a, 1)), ("a_1*a_2 - a_3", a[0] * a[1] - a[2], 1)]
    return [_decided(name, block, p, wanted, facts, threshold, side) for name, p, wanted in named]


def _decided(
    name: str, block: list[str], p: Poly, wanted: int, facts: Facts, threshold: Threshold | None, side: int
) -> Condition:
    sign = -wanted if not p else quick_sign(p, facts)
    holds = {wanted: "always", -wanted: "never"}.get(sign)
    if holds is None and threshold and threshold.sign(p, side) == wanted:
        holds = f"if R0 {'>' if side > 0 else '<'} 1"
    in_r0 = threshold.in_r0(p) if threshold and len(p) == 1 else None
    return Condition(name, tuple(block), to_sympy(p), ">" if wanted > 0 else "<", in_r0, holds)
