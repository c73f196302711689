"""A weighted sum of terms, and the pieces by which its derivative falls short of a bound."""

from lyapgraph.algebra.functions import divide, gradient, substitute
from lyapgraph.algebra.normal import HALF, cancel, compact, text
from lyapgraph.algebra.poly import ZERO, Monomial, Poly, over, symbol, total
from lyapgraph.certificate.pieces import Piece, Sign, Square
from lyapgraph.search.causes import Cause
from lyapgraph.search.constructions.digraph import function_of, multiple_text
from lyapgraph.search.faces.weights import Form, Terms
from lyapgraph.search.inequality.general import nonnegative
from lyapgraph.search.inequality.squares import deviation_text, squares
from lyapgraph.search.inequality.volterra import Block, Calculus, Combination, add, own
from lyapgraph.search.obstacles import Obstacle, Stuck, stuck_at


def blocks(terms: Terms, cluster: Form) -> list[Block]:
    return [Block(cluster[x], x, key) for x, key in terms.keys.items() if x in cluster]


def _plainest(terms: Terms, block: Block) -> Block:
    """A Volterra term where the integral is a multiple of one, as it is for Monod growth."""
    weight, state, _ = block
    factor = compact(divide(terms.slopes[state], 1 - terms.face.ratio(own(state)) ** -1))
    return Block(compact(weight * factor), state, own(state)) if terms.scope.is_constant(factor) else block


def function(terms: Terms, cluster: Form) -> tuple[str, list[Piece]]:
    """The sum, and the pieces that show it to be nonnegative."""
    shown, pieces = function_of(terms.face, [_plainest(terms, block) for block in blocks(terms, cluster)])
    parts = [shown] if shown else []
    for state in (x for x in terms.squared if x in cluster):
        gap = deviation_text(terms.scope, state)
        parts.append(multiple_text(cluster[state], f"({gap})^2/2"))
        pieces.append(Square(text(cluster[state] * HALF), gap))
    linear = [multiple_text(cluster[x], x) for x in terms.zero if x in cluster]
    return " + ".join([*parts, *linear]), [*pieces, *map(Sign, linear)]


def _is_per_capita(terms: Terms, state: str, key: Monomial) -> bool:
    """Whether a flow is the state times something that it or a contact sets."""
    alone = terms.face.states(key) == [state]
    return dict(key).get(state, 0) > 0 and (alone or key in terms.products and terms.is_contact(key))


def split(terms: Terms, cluster: Form, bound: Combination, frozen: bool) -> tuple[Combination, Poly]:
    """bound - D', as values of h and a rest. Rates per head that are `frozen` at the equilibrium go to the rest."""
    face, combination = terms.face, dict(bound)
    rest = [-weight * terms.slopes[x] * terms.off[x] for x, weight in cluster.items()]
    for state in (x for x in terms.squared if x in cluster):
        velocity = face.scope.velocity(state)
        rest.append(-cluster[state] * terms.slopes[state] * (velocity - face.scope.star(velocity)))
    for weight, state, key in blocks(terms, cluster):
        for flow, value in face.flows(state).items():
            if frozen and _is_per_capita(terms, state, flow):
                rest.append(-weight * value * terms.slopes[state] * (face.ratio(flow) - face.ratio(key)))
                flow = key
            add(combination, flow, -weight * value)
            add(combination, over(flow, key), weight * value)
    return combination, cancel(total(rest))


def rest_pieces(terms: Terms, p: Poly) -> list[Piece]:
    """Pieces for p >= 0, which is linear in the vanishing states and quadratic in the others near the equilibrium."""
    scope = terms.scope
    point = {x: scope.star(symbol(x)) for x in terms.states}
    slopes = {x: cancel(substitute(slope, point)) for x, slope in gradient(p, set(terms.zero)).items()}
    if doubts := [slope for slope in slopes.values() if not scope.facts.nonnegative(slope)]:
        raise Stuck(Cause.RAISED_BY_ABSENT, enough=doubts)
    try:
        return nonnegative(Calculus(scope), p, "bound", "D' <= 0 is not shown")
    except Stuck as error:
        obstacles = [error.obstacle]
    off = cancel(p - substitute(p, dict.fromkeys(terms.zero, ZERO)))
    obstacles += [Obstacle.of(Cause.RAISED_BY_ABSENT, enough=[off])] if off else []
    try:
        squares(scope, cancel(p - total(slope * symbol(x) for x, slope in slopes.items())))
    except Stuck as error:
        obstacles.append(error.obstacle)
    raise stuck_at(obstacles)


def pieces(terms: Terms, cluster: Form, bound: Combination) -> list[Piece]:
    """Pieces for D' <= bound, a combination of values of h."""
    plain, frozen = split(terms, cluster, bound, frozen=False), split(terms, cluster, bound, frozen=True)
    obstacles = []
    for combination, rest in [frozen] if terms.squared else [plain] if plain == frozen else [plain, frozen]:
        try:
            return terms.face.pieces(combination) + rest_pieces(terms, rest)
        except Stuck as error:
            obstacles.append(error.obstacle)
    raise stuck_at(obstacles)
