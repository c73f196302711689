"""With delays: the solutions exist, stay in the region, and are ultimately bounded."""

from collections.abc import Iterable, Sequence
from itertools import product

from lyapgraph.algebra.functions import substitute
from lyapgraph.algebra.linear import affine
from lyapgraph.algebra.normal import divisors, expand, text
from lyapgraph.algebra.poly import ZERO, kind_of, symbol, term, total
from lyapgraph.certificate.faces import Floor
from lyapgraph.certificate.model import Bound, Ceiling, Majorant
from lyapgraph.certificate.steps import Memory
from lyapgraph.kernel import flow
from lyapgraph.kernel.delays.scope import PastScope
from lyapgraph.kernel.delays.steps import memory
from lyapgraph.kernel.faces import populated
from lyapgraph.kernel.system import Rejected, require, show


def close(scope: PastScope, floors: Sequence[Floor] = ()) -> PastScope:
    """The closed region, less where a population that divides a rate is empty, now or in the past.

    Nagumo's condition is shown for all past values in the region, so a solution whose history is there stays there.
    """
    scope, delays = scope.copy(), scope.delays
    closed = scope.facts = scope.facts.with_signs(weak=scope.free)
    sums = [symbol(atom) for atom in divisors(*scope.field.values()) if kind_of(atom) in ("sum", "symbol")]
    for population in dict.fromkeys(delays.now(expand(p)) for p in sums if not closed.nonzero(p)):
        form, rate = affine(population, scope.free), scope.rate(population)
        why = f"the equations are undefined where {text(population)} = 0"
        if not form or form[1] or not all(map(closed.positive, form[0].values())) or closed.undefined(rate):
            raise Rejected("regularity", why, population, ">")
        extinct = dict.fromkeys(form[0], ZERO)
        show(closed.at(extinct), substitute(rate, extinct), ">", "regularity", why + ", and it may tend to 0")
        for p in (population, *(delays.earlier(population, label) for label in delays.delays)):
            scope.facts = scope.facts.given(p, ">")
    require(all(scope.is_present(scope.read(floor.total)) for floor in floors), "persistence", "a floor has a past")
    return populated(scope, floors)


def with_past_rates(scope: PastScope, bounded: set[str]) -> PastScope:
    """The scope in which the past values of the bounded states obey their equations, but for bounded terms.

    A delayed term cannot be delayed again, so it is left out. That needs it to be bounded.
    """
    scope, known = scope.copy(), {*bounded, *scope.delays.copies(bounded)}
    for state in (state for state in scope.states if state in bounded):
        terms = scope.field[state].collected(scope.free)
        delayed = {m for m in terms if not scope.is_present(term(m))}
        if all(flow.is_bounded(scope.facts, m, known) for m in delayed):
            rate = total(coefficient.scaled(m) for m, coefficient in terms.items() if m not in delayed)
            for label, delay in scope.delays.delays.items():
                scope.field[delay.past[state]] = scope.earlier(rate, label)
    return scope


def with_gains_now(scope: PastScope, members: Iterable[str]) -> PastScope:
    """The scope with each gain b*x(t - lag) of a member of a total, from a member, taken at the present time.

    Add to the total b times the integral of x(s)*exp(eps*(s - t + lag)) since t - lag. For a bounded lag and a small
    eps, that changes its derivative to nearly this one, less eps times the integral.
    """
    scope, members = scope.copy(), [state for state in members if state in scope.states]
    for delay in scope.delays.delays.values():
        for state, source in product(members, members) if not delay.weight or delay.weight.high is not None else ():
            gain = scope.field[state].collected(scope.free).get(((delay.past[source], 1),), ZERO)
            if gain and scope.facts.nonnegative(gain):
                scope.field[state] += gain * (symbol(source) - symbol(delay.past[source]))
    return scope


def check_bound(scope: PastScope, step: Bound, bounded: set[str]) -> None:
    """Add the members of a total to the states that are `bounded`.

    It may hold past values of those, as x(t - tau) + y does: the loss of x then cancels the delayed gain of y.
    """
    require(type(step) in (Ceiling, Majorant), "certificate", "this bound is not known to hold with delays")
    known = {*bounded, *scope.delays.copies(bounded)}
    members = scope.read(step.total).symbols
    pasts = members & set(scope.pasts)
    require(pasts <= known, "boundedness", "a total holds the past of a state that is not yet bounded")
    require(not pasts or isinstance(step, Majorant), "boundedness", "a total with a ceiling holds a past value")
    scope = with_past_rates(scope, bounded) if pasts else scope
    flow.check_bound(
        with_gains_now(scope, sorted(members - known)) if isinstance(step, Majorant) else scope, step, known
    )
    bounded.update(known.difference(scope.pasts))


def check_bounded(scope: PastScope, steps: Iterable[Bound | Memory]) -> None:
    scope, bounded = scope.copy(), flow.bounded_by_region(scope)
    for step in steps:
        if isinstance(step, Memory):
            memory(scope, step)
        else:
            check_bound(scope, step, bounded)
    for state in scope.states:
        require(state in bounded, "boundedness", f"{state} is not shown to be bounded")
