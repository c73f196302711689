"""Volterra terms in every state, with the weights that cancel the infection terms.

This covers what has no bound vertex by vertex, such as infection that consumes the pathogen.
"""

from collections.abc import Iterator, Sequence

from lyapgraph.algebra.functions import substitute
from lyapgraph.algebra.linear import solve
from lyapgraph.algebra.normal import compact
from lyapgraph.algebra.poly import ONE, ZERO, symbol, total
from lyapgraph.certificate.steps import Lyapunov, Vertex
from lyapgraph.search.causes import Cause
from lyapgraph.search.constructions.digraph import function_of
from lyapgraph.search.constructions.weights import rescaled
from lyapgraph.search.inequality.volterra import Block, Calculus, own
from lyapgraph.search.obstacles import Stuck
from lyapgraph.search.partial_proof import PartialProof
from lyapgraph.structure.compartments import drivers

MAX_STATES = 10


def construct(proof: PartialProof, states: Sequence[str]) -> Iterator[Lyapunov]:
    if len(states) > MAX_STATES:
        return
    scope, calculus = proof.scope, Calculus(proof.scope)
    infected = [state for state in states if state in scope.system.infected]
    unknown = {state: f"#w{place}" for place, state in enumerate(states)}
    rate = calculus.derivative(Block(symbol(name), state, own(state)) for state, name in unknown.items())
    infections = {key for state in states for key in calculus.flows(state) if len(drivers(key, scope.free)) > 1}
    equations = [rate[key] for key in sorted(infections)]
    hosts = {x for key in infections for x in drivers(key, scope.free)}.difference(infected)
    for state in states:
        if state not in hosts:
            rising = [key for key in rate if calculus.states(key) == [state] and drivers(key, scope.free)]
            equations.append(total(rate[key] for key in rising))
    for fixed in infected[-1:]:
        start = {unknown[fixed]: ONE}
        free = [name for name in unknown.values() if name not in start]
        solution = solve([substitute(p, start) for p in equations], free, scope.facts.zero)
        if solution is None or len(solution) < len(free):
            raise Stuck(Cause.NO_WEIGHTS)
        weights = {state: compact((solution | start).get(name, ZERO)) for state, name in unknown.items()}
        doubts = [weight for weight in weights.values() if not scope.facts.nonnegative(weight)]
        if doubts:
            raise Stuck(Cause.NEGATIVE_WEIGHT, term=doubts[0], enough=doubts)
        blocks = [Block(weight, state, own(state)) for state, weight in rescaled(scope, weights).items() if weight]
        slack = calculus.pieces({key: -value for key, value in calculus.derivative(blocks).items()})
        function, shape = function_of(calculus, blocks)
        yield Lyapunov([Vertex("1", function, (), "0", shape, slack)], {"1": "1"})
