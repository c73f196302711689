"""The graph-theoretic construction: a vertex for each infected state, with Volterra terms."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from lyapgraph.algebra.functions import divide, substitute
from lyapgraph.algebra.normal import compact, denominators, factored, text
from lyapgraph.algebra.poly import ONE, ZERO, Monomial, Poly, symbol, total
from lyapgraph.algebra.reach import reached
from lyapgraph.certificate.pieces import H, Piece
from lyapgraph.certificate.steps import Lyapunov, Term, Vertex
from lyapgraph.search.causes import Cause
from lyapgraph.search.constructions.weights import with_weights
from lyapgraph.search.inequality.general import integral_piece
from lyapgraph.search.inequality.volterra import Block, Calculus, add, own
from lyapgraph.search.obstacles import Stuck
from lyapgraph.search.partial_proof import PartialProof
from lyapgraph.search.weights.unknown import solved_weights, unknown_weights
from lyapgraph.structure.compartments import drivers


def multiple_text(weight: Poly, shown: str) -> str:
    factor = text(weight)
    return shown if factor == "1" else f"({factor})*{shown}" if " " in factor else f"{factor}*{shown}"


def function_of(calculus: Calculus, blocks: Sequence[Block]) -> tuple[str, list[Piece]]:
    """The sum of the blocks, and the pieces that show it to be nonnegative."""
    parts = []
    pieces: list[Piece] = []
    for weight, state, key in blocks:
        rest = calculus.star(own(state))
        if key == own(state):
            part = f"volterra({state})"
            pieces.append(H(text(weight * rest), text(calculus.ratio(key))))
        else:
            dummy = "s"
            while dummy in calculus.scope.names.states or dummy in calculus.scope.names.parameters:
                dummy += "s"
            inverse = calculus.ratio(key) ** -1
            # A denominator that cancels in part would do so differently in the function and in its piece.
            whole = any(state in atom.symbols for atom in denominators(inverse))
            integrand, shown = (
                str(factored(1 - p)) if whole else f"1 - {text(p)}"
                for p in (inverse, substitute(inverse, {state: symbol(dummy)}))
            )
            part = f"integral({shown}, {dummy}, {text(rest)}, {state})"
            pieces.append(integral_piece(calculus, state, 1 - inverse, integrand, text(weight)))
        parts.append(multiple_text(weight, part))
    return " + ".join(parts), pieces


def susceptible_key(calculus: Calculus, state: str, infected: Sequence[str]) -> Monomial:
    """How infection depends on a susceptible state, if all routes agree; else the state."""
    routes = [
        key
        for key in calculus.flows(state)
        if state in (found := drivers(key, calculus.scope.free)) and not set(found).isdisjoint(infected)
    ]
    keys = {calculus.incidence_key(state, key) for key in routes}
    return keys.pop() if len(keys) == 1 and () not in keys else own(state)


def vertex_blocks(
    calculus: Calculus, state: str, infected: Sequence[str], feeders: dict[str, list[str]]
) -> list[Block]:
    """The state's own term, each susceptible's by the share that enters it, and those further upstream."""
    shares: dict[str, Poly] = {}
    for key, gain in calculus.flows(state).items():
        for host in drivers(key, feeders):
            if host not in shares and (loss := calculus.flows(host).get(key)) and len(calculus.states(key)) > 1:
                shares[host] = compact(divide(gain, -loss))
    blocks = [Block(share, host, susceptible_key(calculus, host, infected)) for host, share in shares.items()]
    blocks.append(Block(ONE, state, own(state)))
    direct = [x for key in calculus.flows(state) for x in calculus.states(key) if x in feeders]
    above = reached(feeders, direct).difference(shares)
    unknown = unknown_weights(x for x in feeders if x in above)
    if not unknown:
        return blocks
    rate = calculus.derivative(blocks + [Block(weight, x, own(x)) for x, weight in unknown.items()])
    solution = solved_weights([rate.get(own(x), ZERO) for x in unknown], unknown) if len(unknown) <= 8 else None
    if solution is None:
        raise Stuck(Cause.NO_UPSTREAM_WEIGHTS, ", ".join(unknown))
    return [Block(weight, x, own(x)) for x, weight in solution.items() if weight] + blocks


def volterra_potential(state: str) -> str:
    return f"{state}/star({state}) - log({state}/star({state}))"


def volterra_vertex(
    i: str, row: Mapping[str, Poly], function: str, nonnegative: Sequence[Piece], slack: Sequence[Piece]
) -> Vertex:
    """The vertex with D_i' <= sum of a_ij*(h(j/j*) - h(i/i*)), for the a_ij of the row."""
    ratio = f"{i}/star({i})"
    terms = [Term(j, text(a), f"{volterra_potential(j)} - {ratio} + log({ratio})") for j, a in row.items()]
    return Vertex(i, function, terms, volterra_potential(i), nonnegative, slack)


def single_vertex(function: str, nonnegative: Sequence[Piece], slack: Sequence[Piece]) -> Lyapunov:
    """The step for a whole function, which needs no digraph."""
    return Lyapunov([Vertex("1", function, (), "0", nonnegative, slack)], {"1": "1"})


def construct_joined(proof: PartialProof, states: Sequence[str]) -> Iterator[Lyapunov]:
    """The shift, for any incidence: a loss w*I of the susceptibles is counted as infection."""
    calculus, named = Calculus(proof.scope), proof.scope.system.infected
    infected = [state for state in states if state in named]
    joined = [calculus.join_losses(state, infected) for state in states if state not in named]
    if any(joined):
        yield from construct(proof, states, calculus)


def construct(proof: PartialProof, states: Sequence[str], calculus: Calculus | None = None) -> Iterator[Lyapunov]:
    calculus = calculus or Calculus(proof.scope)
    named = set(proof.scope.system.infected)
    infected = [state for state in states if state in named]
    inside = set(infected)
    feeders = proof.dependence(state for state in states if state not in named)
    vertices, matrix = [], {}
    for i in infected:
        arcs: dict[str, list[Poly]] = {}
        for key, value in calculus.flows(i).items():
            for j in [j for j in drivers(key, inside) if j != i][:1]:
                arcs.setdefault(j, []).append(value)
        matrix[i] = row = {j: total(values) for j, values in arcs.items()}
        blocks = vertex_blocks(calculus, i, infected, feeders)
        slack = {key: -value for key, value in calculus.derivative(blocks).items()}
        for j, a in row.items():
            add(slack, own(j), a)
            add(slack, own(i), -a)
        try:
            pieces = calculus.pieces(slack)
        except Stuck as error:
            raise Stuck(replace(error.obstacle, vertex=i)) from None
        vertices.append(volterra_vertex(i, row, *function_of(calculus, blocks), pieces))
    yield from with_weights(proof.scope, vertices, matrix)
