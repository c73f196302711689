"""The sums of states that are conserved or have an equation of their own, such as N' = Lambda - mu*N."""

from collections.abc import Iterator

from lyapgraph.algebra.linear import affine
from lyapgraph.algebra.normal import denominators, divisors, vanishes
from lyapgraph.algebra.poly import ZERO, Poly, total
from lyapgraph.kernel.system import System
from lyapgraph.structure.compartments import Field, counters, populations


def closed_sums(system: System, field: Field) -> Iterator[tuple[tuple[str, ...], Poly, Poly]]:
    """(members, inflow, rate) for disjoint sums N with N' = inflow - rate*N. The rate is positive, or both are zero."""
    dead_ends = set(counters(field))
    candidates = []
    for group in populations(field):
        candidates += [[state for state in group if state not in dead_ends], group]
    below = [atom.args[0] for rate in field.values() for atom in denominators(rate)]
    arguments = [atom.args[0] for rate in field.values() for atom in rate.atoms() if atom.kind != "sum"]
    for p in dict.fromkeys([*below, *(value for value, _ in system.region), *arguments]):
        candidates.append([state for state in field if state in p.symbols])
    sizes = divisors(*field.values())
    candidates += [[state] for state in field if state in sizes]
    used: set[str] = set()
    for members in dict.fromkeys(map(tuple, candidates)):
        form = affine(total(field[state] for state in members), field) if used.isdisjoint(members) else None
        # One state is a total if it is a population size: a constant, or something by which a rate is divided.
        is_size = len(members) == 1 and (members[0] in sizes or not (field[members[0]] or members[0] in dead_ends))
        if not form or not (len(members) > 1 or is_size):
            continue
        slopes, inflow = form
        rate = -slopes.get(members[0], ZERO)
        alike = set(slopes) == set(members) and all(vanishes(slope + rate) for slope in slopes.values())
        if not (slopes or inflow) or (alike and system.facts.positive(rate)):
            used.update(members)
            yield members, inflow, rate
