"""Populations that grow logistically: they stay away from zero, and may settle at their capacity."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from lyapgraph.algebra.functions import divide
from lyapgraph.algebra.normal import cancel, compact, divisors, factored, text
from lyapgraph.algebra.poly import ZERO, Poly, mentions, symbol, total
from lyapgraph.certificate.faces import Floor
from lyapgraph.kernel.scope import Scope
from lyapgraph.search.partial_proof import PartialProof
from lyapgraph.search.reductions.limits import scalar_limit
from lyapgraph.structure.compartments import populations
from lyapgraph.structure.structure import Total


def logistic_floors(scope: Scope) -> Iterator[Floor]:
    """For each population that grows logistically, and has several states or divides a rate."""
    sizes = divisors(*scope.field.values())
    for group in [*(g for g in populations(scope.field) if len(g) > 1), *([x] for x in scope.field if x in sizes)]:
        terms = scope.rate(total(map(symbol, group))).collected(scope.free)
        growth = [terms.get(((x, 1),), ZERO) for x in group]
        crowding = {-terms[((x, 2),)] for x in group if ((x, 2),) in terms}
        least = next((a for a in growth if all(scope.facts.nonnegative(b - a) for b in growth)), ZERO)
        if () not in terms and crowding and scope.facts.positive(least):
            yield Floor(" + ".join(group), text(divide(least, total(crowding))))


def logistic_totals(proof: PartialProof, floors: Sequence[Floor]) -> Iterator[Total]:
    """The totals N with N' = -r*(N - K), where r is a positive function of the state."""
    scope = proof.scope
    for floor in floors:
        form, level = scope.read(floor.total), scope.read(floor.level)
        rate = compact(divide(scope.rate(form), level - form))
        if scope.facts.undefined(rate) is None and scope.facts.positive(rate):
            yield Total(tuple(x for x in scope.free if x in form.symbols), rate, level)


def _held(p: Poly, n: Total, states: frozenset[str]) -> Poly:
    """p with the total at its limit wherever it is a factor of the terms that share their parameters."""
    whole = next(iter(factored(n.form).terms))[0][0]
    parts = []
    for part in p.grouped(lambda m: tuple(pair for pair in m if not mentions(pair[0], states))).values():
        ((power, rest),) = factored(part).by_power(whole).items()
        parts.append(rest * factored(n.limit) ** power if power < 0 or len(n.members) > 1 else part)
    return cancel(total(parts))


def _with_births(scope: Scope, p: Poly, n: Total, state: str) -> Poly:
    """p with what a member gains alike from all the others written as a gain from the total, less its own part."""
    terms = p.collected(scope.free)
    first, *others = (terms.get(((x, 1),), ZERO) for x in n.members if x != state)
    shared = Poly({m: v for m, v in first if v > 0 and all(other.terms.get(m) == v for other in others)})
    return cancel(p - shared * (n.form - n.limit))


def hold_logistic(proof: PartialProof, found: Sequence[Total]) -> None:
    """Put logistic totals at their limits in the rates, and keep all the states."""
    for n in found:
        scope = proof.scope
        step = replace(scalar_limit(n.text, "==", text(n.limit), n.rate), remove=n.members[:1])
        rates = {x: _held(scope.velocity(x), n, scope.facts.moving) for x in scope.free}
        for state in (x for x in n.members if len(n.members) > 1 and x not in scope.system.infected):
            rates[state] = _with_births(scope, rates[state], n, state)
        changed = {x: str(rate) for x, rate in rates.items() if rate != scope.velocity(x)}
        proof.attempt(step if len(n.members) == 1 else replace(step, rates=changed))
