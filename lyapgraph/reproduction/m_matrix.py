"""Whether F is nonnegative and V a nonsingular M-matrix: under the assumptions, and at given values."""

from collections.abc import Mapping

from lyapgraph.algebra.effort import allowance
from lyapgraph.algebra.facts import Facts
from lyapgraph.algebra.linear import Matrix, determinant
from lyapgraph.algebra.normal import expand, factored, text
from lyapgraph.algebra.poly import ONE, ZERO, Poly, over, term, total
from lyapgraph.algebra.reach import components
from lyapgraph.kernel.system import System
from lyapgraph.reproduction.short_forms import is_mixed, oriented
from lyapgraph.structure.infection import divides

Numbers = dict[str, dict[str, float]]
Needs = list[str] | None
"""Assumptions under which something would hold: [] if it holds already, None if none are found."""
_WORK, _WORK_PER_ENTRY = 150_000, 3000


def needs_of(F: Matrix, V: Matrix, stages: list[list[str]], system: System) -> list[Needs]:
    """What F >= 0 needs, and what V needs to be an M-matrix."""
    gains: list[Needs] = [None]
    losses: list[Needs] = [None]
    facts, work = system.facts, _WORK + _WORK_PER_ENTRY * sum(map(len, (*F.values(), *V.values())))
    with allowance(work):
        gains = [_sign_conditions(p, facts, strict=False) for row in F.values() for p in row.values()]
    with allowance(work):
        moves = [_sign_conditions(-p, facts, strict=False) for i in V for j, p in V[i].items() if i != j]
        losses = moves + [stage_conditions(V, stage, facts) for stage in stages]
    return [
        None if None in each else _essential([c for conditions in each for c in conditions or ()], system)
        for each in (gains, losses)
    ]


def _sign_conditions(p: Poly, facts: Facts, strict: bool) -> Needs:
    """What p needs to be positive, or nonnegative."""
    if facts.positive(p) if strict else facts.nonnegative(p):
        return []
    single = oriented(factored(p), facts)
    if not single or min(single.terms.values()) < 0:
        return None
    bodies = [atom.args[0] for atom in single.atoms() if atom.kind == "sum" and is_mixed(atom.args[0])]
    doubtful = [body for body in bodies if not facts.positive(body)]
    if not doubtful:
        return [f"{name} > 0" for name in sorted(p.symbols & facts.weak)] or None
    return [condition for body in doubtful for condition in _conditions(expand(body), facts)]


def _conditions(p: Poly, facts: Facts) -> list[str]:
    gains = total(term(m, value) for m, value in p if value > 0)
    shares: dict[Poly, Poly] = {}
    for monomial, value in gains - p:
        whole = next((term(m, v) for m, v in gains if m != monomial and divides(m, monomial)), None)
        if whole is not None:
            ((own, size),) = whole
            shares[whole] = shares.get(whole, ZERO) + term(over(monomial, own), value / size)
    for relation in (">=", ">"):
        known = facts
        for share in shares.values():
            known = known.given(1 - share, relation)
        if shares and known.positive(p):
            return list(dict.fromkeys(f"{text(share)} {relation.replace('>', '<')} 1" for share in shares.values()))
    return [f"{text(gains - p)} < {text(gains)}"]


def _essential(conditions: list[str], system: System) -> list[str]:
    """The conditions without those that follow from the others. The long ones are dropped first."""
    kept = dict.fromkeys(conditions)
    for condition in sorted(kept, key=len, reverse=True) if 1 < len(kept) <= 8 else ():
        facts = system.facts
        for reading, relation in (system.names.read_relation(other) for other in kept if other != condition):
            facts = facts.given(reading.value, relation)
        reading, relation = system.names.read_relation(condition)
        if facts.holds(reading.value, relation):
            del kept[condition]
    return list(kept)


def stage_conditions(V: Matrix, stage: list[str], facts: Facts) -> Needs:
    """What a strong component of V, with no positive entry off the diagonal, needs to be a nonsingular M-matrix."""
    if len(stage) > 1 and any(_dominant(V, stage, weights, facts) for weights in _weights(V, stage)):
        return []
    if len(stage) > 4:
        return None
    found: list[str] = []
    for size in range(1, len(stage) + 1):
        if (conditions := _sign_conditions(determinant(V, stage[:size]), facts, strict=True)) is None:
            return None
        found += conditions
    return found


def _weights(V: Matrix, stage: list[str]) -> list[dict[str, Poly]]:
    """Equal weights, as for people; and what divides every inflow to a state, as its volume does."""
    volumes = {}
    for i in stage:
        below = [{(atom, -k) for atom, k in m if k < 0} for j in stage if j != i for m in V[i].get(j, ZERO).terms]
        volumes[i] = term(tuple(sorted(set.intersection(*below))))
    return [volumes, dict.fromkeys(stage, ONE)]


def _dominant(V: Matrix, stage: list[str], weights: Mapping[str, Poly], facts: Facts) -> bool:
    sums = [total(weights[i] * V[i][j] for i in stage if j in V[i]) for j in stage]
    return all(map(facts.nonnegative, sums)) and any(map(facts.positive, sums))


def is_m_matrix(V: Numbers, stages: list[list[str]]) -> bool:
    """Whether nothing off the diagonal is positive, and every pivot of the elimination is."""
    if any(entry > 0 for i, row in V.items() for j, entry in row.items() if j != i):
        return False
    for stage in stages:
        inside = set(stage)
        left = {i: {j: entry for j, entry in V[i].items() if j in inside} for i in stage}
        for k in stage:
            row = left.pop(k)
            pivot = row.pop(k, 0.0)
            if not pivot > 1e-13 * abs(V[k].get(k, 0.0)):
                return False
            for other in left.values():
                if factor := other.pop(k, 0.0) / pivot:
                    for j, entry in row.items():
                        other[j] = other.get(j, 0.0) - factor * entry
    return True


def is_irreducible(F: Matrix, V: Matrix) -> bool:
    """Whether V^-1 F is: every state infects, and every state leads to every other."""
    infectious = {j for row in F.values() for j in row}
    return len(infectious) == len(F) and len(components({i: [*F[i], *V[i]] for i in F})) == 1
