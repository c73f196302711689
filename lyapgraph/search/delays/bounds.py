"""Why the solutions of a model with delays are bounded: a delayed gain is covered by the loss that preceded it."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain

from lyapgraph.algebra.functions import divide
from lyapgraph.algebra.normal import cancel, text
from lyapgraph.algebra.poly import ONE, ZERO, Poly, term, total
from lyapgraph.certificate.model import Bound, Ceiling, Majorant
from lyapgraph.certificate.steps import Memory
from lyapgraph.kernel.delays.flow import check_bound, with_gains_now, with_past_rates
from lyapgraph.kernel.delays.scope import PastScope
from lyapgraph.kernel.delays.steps import memory
from lyapgraph.kernel.flow import bounded_by_region
from lyapgraph.kernel.system import Rejected, rejecting
from lyapgraph.search.bounds import ceiling, majorised, unbounded, unbounded_gains
from lyapgraph.search.delays.latent import latent_classes, weights_of
from lyapgraph.structure.compartments import populations

_MOST_MEMBERS = 24


def _covered(scope: PastScope, start: dict[str, Poly], known: set[str]) -> dict[str, Poly]:
    """The total, with the multiples of states and past values whose losses cancel its unbounded gains."""
    weights = dict(start)
    for _ in range(_MOST_MEMBERS):
        members = with_gains_now(scope, [x for x in weights if x not in known])
        rate = cancel(total(weight * members.field[x] for x, weight in weights.items()))
        for monomial, gain in unbounded_gains(scope, rate, known):
            donors = sorted(
                term(monomial).symbols | scope.field.keys(), key=lambda x: (x not in term(monomial).symbols, x)
            )
            losses = {x: -scope.field[x].collected(scope.free).get(monomial, ZERO) for x in donors if x in scope.field}
            positive = gain.gains()
            shares = {x: divide(positive, loss) for x, loss in losses.items() if loss and x not in start}
            if donor := next((x for x, share in shares.items() if scope.facts.positive(share)), None):
                weights[donor] = weights.get(donor, ZERO) + shares[donor]
                break
        else:
            break
    return {x: weights[x] for x in (*scope.pasts, *scope.states) if x in weights}


def _proposals(scope: PastScope, bounded: set[str], undelayed: Sequence[Bound]) -> Iterator[Bound]:
    known = {*bounded, *scope.delays.copies(bounded)}
    rates = with_past_rates(scope, bounded)

    def majorant(weights: dict[str, Poly]) -> Bound:
        return majorised(with_gains_now(rates, [x for x in weights if x not in known]), weights, known)

    totals = []
    for bound in undelayed:
        weights = weights_of(scope, bound.total)
        if not bounded.issuperset(weights):
            totals.append({x: weights[x] for x in scope.states if x in weights})
            yield majorant(totals[-1]) if isinstance(bound, Majorant) else bound
    for state in scope.states:
        if state not in bounded:
            yield majorant({state: ONE})
            yield majorant(_covered(rates, {state: ONE}, known))
            if found := ceiling(scope, state):
                yield Ceiling(state, text(found[0]), text(found[1]))
    for weights in totals:
        if left := {x: weight for x, weight in weights.items() if x not in bounded}:
            yield majorant(_covered(rates, left, known))


def _with_latent(scope: PastScope, bounded: set[str], undelayed: Sequence[Bound]) -> Iterator[list[Bound | Memory]]:
    """Totals that count those who are on their way from one member to another."""
    groups = [
        dict.fromkeys(group, ONE) for group in populations({x: scope.delays.now(scope.field[x]) for x in scope.states})
    ]
    totals = [weights_of(scope, bound.total) for bound in undelayed]
    for weights in (*totals, *groups, dict.fromkeys(scope.states, ONE)):
        if classes := latent_classes(scope, weights):
            inner = scope.copy()
            for step, _ in classes:
                memory(inner, step)
            members = weights | {step.name: weight for step, weight in classes}
            yield [*(step for step, _ in classes), majorised(inner, members, {*bounded, *scope.delays.copies(bounded)})]


def find_bounds(scope: PastScope, undelayed: Sequence[Bound]) -> list[Bound | Memory]:
    """Steps that bound every state of the closed scope. Those of the equations without delays are tried first."""
    bounded, steps = bounded_by_region(scope), list[Bound | Memory]()
    while left := [state for state in scope.states if state not in bounded]:
        plain: Iterator[list[Bound | Memory]] = ([step] for step in _proposals(scope, set(bounded), undelayed))
        for proposal in chain(plain, _with_latent(scope, set(bounded), undelayed)):
            inner = scope.copy()
            with suppress(Rejected), rejecting():
                for step in proposal:
                    memory(inner, step) if isinstance(step, Memory) else check_bound(inner, step, bounded)
            if not bounded.isdisjoint(left):
                scope = inner
                steps += proposal
                break
        else:
            raise unbounded(left)
    return steps
