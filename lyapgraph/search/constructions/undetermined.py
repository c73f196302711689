"""Volterra terms in every state, with the weights that cancel the infection terms.

This covers what has no bound vertex by vertex, such as infection that consumes the pathogen.
"""

from collections.abc import Iterator, Sequence

from lyapgraph.algebra.normal import compact
from lyapgraph.algebra.poly import total
from lyapgraph.certificate.steps import Lyapunov
from lyapgraph.search.causes import Cause
from lyapgraph.search.constructions.digraph import function_of, single_vertex
from lyapgraph.search.constructions.weights import rescaled
from lyapgraph.search.inequality.volterra import Block, Calculus, own
from lyapgraph.search.obstacles import Stuck
from lyapgraph.search.partial_proof import PartialProof
from lyapgraph.search.weights.unknown import solved_weights, unknown_weights
from lyapgraph.structure.compartments import drivers

MAX_STATES = 10


def construct(proof: PartialProof, states: Sequence[str]) -> Iterator[Lyapunov]:
    scope, calculus = proof.scope, Calculus(proof.scope)
    infected = [state for state in states if state in scope.system.infected]
    if len(states) > MAX_STATES or not infected:
        return
    unknown = unknown_weights(states, ones=infected[-1:])
    rate = calculus.derivative(Block(weight, state, own(state)) for state, weight in unknown.items())
    infections = {key for state in states for key in calculus.flows(state) if len(drivers(key, scope.free)) > 1}
    equations = [rate[key] for key in sorted(infections)]
    hosts = {x for key in infections for x in drivers(key, scope.free)}.difference(infected)
    for state in states:
        if state not in hosts:
            rising = [key for key in rate if calculus.states(key) == [state] and drivers(key, scope.free)]
            equations.append(total(rate[key] for key in rising))
    if (solution := solved_weights(equations, unknown, scope.facts.zero)) is None:
        raise Stuck(Cause.NO_WEIGHTS)
    weights = {state: compact(weight) for state, weight in solution.items()}
    if doubts := [weight for weight in weights.values() if not scope.facts.nonnegative(weight)]:
        raise Stuck(Cause.NEGATIVE_WEIGHT, enough=doubts)
    blocks = [Block(weight, state, own(state)) for state, weight in rescaled(scope, weights).items() if weight]
    slack = calculus.pieces({key: -value for key, value in calculus.derivative(blocks).items()})
    yield single_vertex(*function_of(calculus, blocks), slack)
