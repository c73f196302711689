"""Where the solutions end up at given values: the levels of closed totals, and ceilings for the other totals."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from flint import fmpq

from lyapgraph.algebra.linear import affine, solve
from lyapgraph.algebra.normal import cancel, denominators, text
from lyapgraph.algebra.poly import ONE, Atom, Monomial, Poly, Rational, number, over, symbol, times, total
from lyapgraph.certificate.steps import Level, Limit
from lyapgraph.kernel.system import Rejected
from lyapgraph.search.partial_proof import PartialProof
from lyapgraph.search.reductions.limits import scalar_limit
from lyapgraph.search.weights.stability import stable_weights
from lyapgraph.structure.compartments import populations


def _groups(proof: PartialProof, states: Sequence[str]) -> list[list[str]]:
    """The populations among the states, and the sums by which rates are divided."""
    # With symbols for the rates, a transfer is told from what one state merely produces.
    field = {x: proof.structure.system.field[x] for x in states}
    divisors = [[x for x in states if x in atom.symbols] for p in field.values() for atom in denominators(p)]
    return [list(group) for group in dict.fromkeys(map(tuple, [*populations(field), *divisors])) if group]


def close_totals(proof: PartialProof, near: Mapping[str, float]) -> None:
    """Put each closed total at its level. Unless the region fixes it, the member that is removed must stay positive."""
    for value, relation in proof.scope.system.region:
        if relation == "==":
            largest = sorted(value.symbols & proof.scope.free.keys(), key=lambda x: (-near[x], x))[:1]
            if removed := _removable(proof, value.symbols) or largest:
                proof.attempt(Level([(str(value), "0")], remove=removed))
    for group in _groups(proof, list(proof.scope.free)):
        scope = proof.scope
        form = affine(total(scope.velocity(x) for x in group), scope.free)
        if form and set(form[0]) == set(group) and len(set(form[0].values())) == 1:
            rate = -form[0][group[0]]
            level = form[1] * rate**-1
            if removed := _removable(proof, group):
                proof.attempt(replace(scalar_limit(" + ".join(group), "==", str(level), rate), remove=removed))


def _removable(proof: PartialProof, members: Collection[str]) -> list[str]:
    """The first free member that stays positive, if there is one."""
    return [x for x in proof.scope.free if x in members and x not in proof.scope.facts.weak][:1]


def settle_linear(proof: PartialProof, block: Sequence[str]) -> bool:
    """Settle a block whose equations are affine, with a stable Metzler matrix."""
    scope = proof.scope
    rates = [scope.velocity(x) for x in block]
    matrix = {x: form[0] for x, rate in zip(block, rates, strict=True) if (form := affine(rate, scope.free))}
    rest = solve(rates, block) if len(matrix) == len(block) else None
    if rest is None or len(rest) < len(block):
        return False
    try:
        weights = stable_weights(scope.facts, matrix, "limit")
    except Rejected:
        return False
    rows = [{str(block.index(j)): text(entry) for j, entry in matrix[i].items()} for i in block]
    shown = [text(weights[x]) for x in block] if any(weight != ONE for weight in weights.values()) else ()
    return proof.attempt(Limit([(x, text(rest[x])) for x in block], "==", rows, shown, remove=block))


def _supremum(monomial: Monomial, tops: Mapping[str, Rational]) -> Rational | None:
    """An upper bound where the states are below their `tops`. A sum of positive terms is at least each of them."""
    for atom, power in monomial:
        if isinstance(atom, Atom):
            if atom.kind != "sum" or power > 0 or min(atom.args[0].terms.values()) < 0:
                return None
            rest = times(monomial, ((atom, 1),))
            bounds = [(_supremum(over(rest, m), tops), c) for m, c in atom.args[0]]
            return min((bound / c for bound, c in bounds if bound is not None), default=None)
    found = fmpq(1)
    for state, power in monomial:
        if power < 0 or state not in tops:
            return None
        found *= tops[state] ** power
    return found


def _ceiling(rate: Poly, group: Sequence[str], tops: Mapping[str, Rational]) -> tuple[Rational, Rational] | None:
    """(c, k) such that the total may fall at the rate k*(total - c) or faster, wherever it is above c."""
    slope = max(rate.terms.get(((x, 1),), fmpq(0)) for x in group)
    crowding = min(-rate.terms.get(((x, 2),), fmpq(0)) for x in group)
    own = {((x, 1),) for x in group}
    gains = [(_supremum(m, tops), c) for m, c in rate if c > 0 and m not in own]
    if any(bound is None for bound, _ in gains):
        return None
    inflow = sum((bound * c for bound, c in gains), fmpq(0))
    if slope < 0 and inflow:
        return inflow / -slope, -slope
    return (slope / crowding + inflow / slope, slope) if slope > 0 and crowding > 0 else None


def find_ceilings(proof: PartialProof, states: Sequence[str]) -> list[Poly]:
    """Affine functions of the states that are >= 0 in the limit: the region's faces, and ceilings of totals."""
    scope = proof.scope
    tops: dict[str, Rational] = {}
    found = [g for g, relation in scope.system.region if relation != "==" and g.symbols <= set(states)]
    for g in (*found, *(scope.known[x] for x in states if x in scope.known)):
        if () in g.terms and all(c < 0 for m, c in g if m):
            tops |= {m[0][0]: g.terms[()] / -c for m, c in g if m}
            tops |= {x: g.terms[()] for x in states if scope.known.get(x) == g}
    waiting = _groups(proof, states) + [[x] for x in states]
    for group in waiting * 3:
        if not all(x in tops for x in group) and all(x in scope.free for x in group):
            rate = cancel(total(scope.velocity(x) for x in group))
            if ceiling := _ceiling(rate, group, tops):
                level, speed = ceiling
                if proof.attempt(scalar_limit(" + ".join(group), "<=", str(level), number(speed))):
                    found.append(number(level) - total(map(symbol, group)))
                    tops = dict.fromkeys(group, level) | tops
    return found
