"""Relations that the solutions approach: states that settle, and ceilings that they fall below."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Literal

from lyapgraph.algebra.functions import UnsupportedError, divide, substitute
from lyapgraph.algebra.linear import Matrix, affine, jacobian
from lyapgraph.algebra.normal import text
from lyapgraph.algebra.poly import ONE, ZERO, Poly, symbol, total
from lyapgraph.certificate.steps import Limit
from lyapgraph.kernel.scope import Scope
from lyapgraph.kernel.system import Rejected
from lyapgraph.search.bounds import ceiling
from lyapgraph.search.inequality.differences import divided_difference
from lyapgraph.search.partial_proof import PartialProof
from lyapgraph.search.weights.stability import stable_weights
from lyapgraph.structure.compartments import populations, susceptibles

Relation = Literal["==", "<=", "<"]


def scalar_limit(left: str, relation: Relation, right: str, rate: Poly) -> Limit:
    """The step for (left - right)' <= -rate*(left - right), or ==."""
    return Limit([(left, right)], relation, [{"0": text(-rate)}])


def _toward_equilibrium(scope: Scope, group: Sequence[str], relation: Relation, matrix: Matrix) -> Limit:
    place = {state: str(index) for index, state in enumerate(group)}
    sides = [(state, text(scope.star(symbol(state)))) for state in group]
    rows = [{place[j]: text(entry) for j, entry in matrix[i].items()} for i in group]
    weights = stable_weights(scope.facts, matrix, "limit") if len(group) > 1 else {}
    shown = [text(weights[state]) for state in group] if any(weight != ONE for weight in weights.values()) else ()
    return Limit(sides, relation, rows, shown, remove=group if relation == "==" else ())


def _slopes(scope: Scope, state: str, velocity: Poly) -> Iterator[Poly]:
    """Ways to write a velocity that vanishes at the equilibrium as slope*(state - its value there)."""
    rest = scope.star(symbol(state))
    try:
        yield divided_difference(velocity, state, rest)
        if scope.facts.positive(rest):
            per_capita = divided_difference(divide(velocity, symbol(state)), state, rest)
            yield per_capita * symbol(state)
    except (UnsupportedError, ZeroDivisionError):
        return


def _settle_group(proof: PartialProof, group: list[str]) -> None:
    scope = proof.scope
    forms = [affine(scope.velocity(state), scope.free) for state in group]
    if len(group) > 1 and all(form and set(form[0]) <= set(group) for form in forms):
        matrix = {state: form[0] for state, form in zip(group, forms, strict=True) if form}
        proof.take(_toward_equilibrium(scope, group, "==", matrix))
        return
    failure = None
    for state in [*group, *group[-2::-1]]:
        for slope in _slopes(proof.scope, state, proof.scope.velocity(state)) if state in proof.scope.free else ():
            try:
                proof.take(_toward_equilibrium(proof.scope, [state], "==", {state: {state: slope}}))
                break
            except Rejected as error:
                failure = failure or error
    if failure and any(state in proof.scope.free for state in group):
        raise failure


def settle(proof: PartialProof, states: Iterable[str] | None = None) -> Poly | None:
    """Show that states tend to the equilibrium, as far as their own equations do.

    Returns the term of the first failure, if that was for want of an inequality.
    """
    failure = None
    for group in proof.blocks(states):
        try:
            if len(group) <= 12 or all(affine(proof.scope.velocity(x), proof.scope.free) for x in group):
                _settle_group(proof, group)
        except Rejected as error:
            failure = failure or error
    return failure.term if failure and failure.relation != "==" else None


def _attempt_strictly(proof: PartialProof, step: Limit, strict: bool) -> bool:
    return (strict and proof.attempt(replace(step, relation="<"))) or proof.attempt(step)


def cap_susceptibles(proof: PartialProof, core: Sequence[str], strict: bool = False) -> list[Poly]:
    """Keep the uninfected states upstream of the core, or else their totals, at or below their disease-free values.

    Returns the expressions whose being >= 0 would cap a total that is left without one.
    """
    doubts = []
    infected = set(proof.scope.system.infected)
    upstream, hosts = proof.upstream(core), susceptibles(proof.scope.field, infected)
    point = {x: proof.scope.star(symbol(x)) for x in upstream}
    # Reinfection of the recovered, say, is bounded through the total.
    uncapped = [x for x in upstream if point[x]] if any(not point[x] for x in upstream if x not in infected) else []
    for group in proof.blocks(x for x in upstream if x not in infected and point[x]):
        scope = proof.scope
        try:
            if len(group) == 1:
                (state,) = group
                velocity = scope.velocity(state)
                alone = substitute(velocity, {x: point[x] for x in velocity.symbols if x in point and x != state})
                matrices = [{state: {state: slope}} for slope in _slopes(scope, state, alone)]
            else:
                matrices = [jacobian({x: scope.velocity(x) for x in group}, group, point)]
            if any(_attempt_strictly(proof, _toward_equilibrium(scope, group, "<=", m), strict) for m in matrices):
                continue
        except Rejected:
            pass
        uncapped += group
    for population in populations({x: proof.scope.velocity(x) for x in upstream}) if uncapped else ():
        susceptible = [state for state in population if state in uncapped]
        for state in susceptible[:2]:
            velocity = total(proof.scope.velocity(x) for x in population)
            alone = substitute(velocity, {x: point[x] for x in velocity.symbols if x in point and x != state})
            level = text(total(point[x] for x in population))
            steps = [
                scalar_limit(" + ".join(population), "<=", level, -slope)
                for slope in _slopes(proof.scope, state, alone)
            ]
            if any(_attempt_strictly(proof, step, strict) for step in steps):
                raise_floors(proof, [x for x in population if point[x] and x not in hosts])
                break
            if form := affine(velocity, proof.scope.free):
                doubts += [form[0].get(state, ZERO) - form[0].get(x, ZERO) for x in population if x != state]
    return [doubt for doubt in doubts if not proof.scope.facts.nonnegative(doubt)]


def floor_limit(scope: Scope, level: Poly, relation: Relation, state: str) -> Limit:
    """The step by which a state rises to a level, at the rate of its own losses."""
    rate = -scope.velocity(state).collected(scope.free).get(((state, 1),), ZERO)
    return scalar_limit(text(level), relation, state, rate)


def raise_floors(proof: PartialProof, states: Iterable[str]) -> bool:
    """Keep states such as the vaccinated or the aware at or above their disease-free values. Says whether any is."""
    raised = [proof.attempt(floor_limit(proof.scope, proof.scope.star(symbol(x)), "<=", x)) for x in states]
    return any(raised)


def cap_equilibrium(proof: PartialProof, states: Iterable[str]) -> None:
    """Where gains have a factor c - x, show x* < c."""
    for state in states:
        found = ceiling(proof.scope, state)
        if found and not proof.scope.facts.positive(found[0] - proof.scope.star(symbol(state))):
            proof.attempt(replace(scalar_limit(state, "<", text(found[0]), found[1]), equilibrium_only=True))
