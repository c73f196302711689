"""Giving the susceptibles back their own state, where a model writes them as N - E - I."""

from collections.abc import Sequence

from lyapgraph.algebra.functions import divide, inverse, substitute
from lyapgraph.algebra.linear import affine
from lyapgraph.algebra.normal import cancel, denominators, factored, text
from lyapgraph.algebra.poly import ZERO, Poly, symbol, total
from lyapgraph.certificate.steps import Coordinate
from lyapgraph.kernel.scope import Scope
from lyapgraph.search.partial_proof import PartialProof
from lyapgraph.search.reductions.limits import scalar_limit

MAX_STATES = 40


def _hidden(scope: Scope, state: str) -> tuple[list[str], Poly] | None:
    """(members, N) if the state's inflow has the factor N - (the members other than itself)."""
    velocity = scope.velocity(state)
    losses = [m for m, part in velocity.collected(scope.free).items() if max(part.terms.values()) < 0]
    if len(velocity) > 60 or len(denominators(velocity)) > 2 or all(state in dict(m) for m in losses):
        return None
    for atom in factored(substitute(velocity, {state: ZERO})).atoms():
        slopes, constant = (affine(atom.args[0], scope.free) if atom.kind == "sum" else None) or ({}, ZERO)
        if constant and slopes and len(set(slopes.values())) == 1:
            level = divide(constant, -next(iter(slopes.values())))
            if scope.facts.positive(level):
                return [x for x in scope.free if x == state or x in slopes], level
    return None


def keep_positive(proof: PartialProof, core: Sequence[str]) -> None:
    """Show that each N - E - I becomes positive."""
    for state in core if len(core) <= MAX_STATES else ():
        if found := _hidden(proof.scope, state):
            members, level = found
            others = {x: ZERO for x in proof.scope.free if x not in members}
            for member in members:
                corner = others | dict.fromkeys(members, ZERO) | {member: level}
                rate = divide(-total(substitute(proof.scope.velocity(x), corner) for x in members), level)
                if proof.attempt(scalar_limit(" + ".join(members), "<", text(level), rate)):
                    break


def restore(proof: PartialProof, core: Sequence[str]) -> bool:
    """Returns whether a state was added."""
    before = len(proof.steps)
    for state in core if len(core) <= MAX_STATES else ():
        scope = proof.scope
        if state not in scope.free or (found := _hidden(scope, state)) is None:
            continue
        members, level = found
        name, rest = proof.fresh("S"), level - total(map(symbol, members))
        other = next(x for x in members if x != state)
        # The infection terms vanish where the members add up to N; what is left there is the state's own loss.
        own = cancel(substitute(scope.velocity(state), {other: rest + symbol(other)}))
        infection = cancel(factored(scope.velocity(state) - own) * inverse(rest) * symbol(name))
        sum_rate = affine(own + total(scope.velocity(x) for x in members if x != state), scope.free)
        rates = [-slope for slope in sum_rate[0].values()] if sum_rate else []
        rate = next((r for r in rates if all(scope.facts.nonnegative(each - r) for each in rates)), None)
        if rate is None or not sum_rate:
            continue
        inflow = rate * (level - symbol(name)) + total((-slope - rate) * symbol(x) for x, slope in sum_rate[0].items())
        shown = " + ".join(members)
        new = {state: str(own + infection), name: str(inflow - infection)}
        step = Coordinate(name, f"{text(level)} - ({shown})", rates=new)
        proof.attempt(scalar_limit(shown, "<", text(level), rate), step)
    return len(proof.steps) > before
