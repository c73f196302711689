"""Pieces for somebody else's inequality, by whichever method works."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, islice

from lyapgraph.algebra.functions import UnsupportedError, divide, gradient, substitute
from lyapgraph.algebra.normal import HALF, cancel, compact, content, text
from lyapgraph.algebra.poly import ZERO, Atom, Monomial, Poly, symbol, total
from lyapgraph.certificate.pieces import H, Integral, Monotone, Piece, Sign, Square
from lyapgraph.kernel.pieces import check_sum, read_piece
from lyapgraph.kernel.system import Kind, Rejected, rejecting
from lyapgraph.search.inequality.squares import deviation, deviation_text, squares
from lyapgraph.search.inequality.volterra import Block, Calculus, add, own
from lyapgraph.search.obstacles import Obstacle, Stuck, obstacle_of

Method = Callable[[], list[Piece]]


def _square_roots(calculus: Calculus, p: Poly, pieces: list[Piece], kind: Kind) -> list[Piece]:
    """What the pieces leave over, as one more: only the test of signs knows that sqrt(x)^2 = x."""
    scope = calculus.scope
    if not any(
        atom.kind == "power" and atom.args[1] == HALF and not scope.is_constant(symbol(atom)) for atom in p.atoms()
    ):
        return []
    rest = scope.facts.without_zeros(p - total(read_piece(scope, piece, kind).value for piece in pieces))
    return [Sign(text(rest))] if rest else []


def _first(calculus: Calculus, p: Poly, methods: Iterable[Method], kind: Kind, why: str) -> list[Piece]:
    """The first pieces that the checker accepts for p >= 0."""
    obstacles = []
    for method in methods:
        try:
            with rejecting():
                pieces = method()
                pieces += _square_roots(calculus, p, pieces, kind)
                check_sum(calculus.scope, p, pieces, kind, why)
            return pieces
        except Rejected as error:
            obstacles.append(obstacle_of(error))
    best = next((each for each in obstacles if each.term and not each.rejected), obstacles[0])
    # The term of a rejected sum is what a wrong guess left over, and tells the user nothing.
    found = Obstacle.of(best.cause, *best.about) if best.rejected else best
    raise Stuck(replace(found, kind=kind, goal=why))


def _linear_parts(calculus: Calculus, p: Poly) -> list[Poly]:
    """The terms of first order in each state that vanishes at the equilibrium."""
    scope = calculus.scope
    point = {x: scope.star(symbol(x)) for x in p.symbols if x in scope.free}
    try:
        slopes = gradient(p, {x for x, value in point.items() if not value})
        return [cancel(substitute(slope, point)) * symbol(x) for x, slope in slopes.items()]
    except ZeroDivisionError:
        return []


def _by_sign(calculus: Calculus, p: Poly) -> Piece:
    """p as one piece. The square of a vanishing state is kept visible, since LaSalle's argument needs it."""
    scope = calculus.scope
    for x, power in content(p):
        if power == 2 and x in scope.free and not scope.star(symbol(x)):
            return Square(text(p * symbol(x) ** -2), x)
    return Sign(text(p))


def _signed(calculus: Calculus, p: Poly) -> list[Piece]:
    """p by its sign, with the part that is linear in the vanishing states apart, since LaSalle's argument needs it."""
    parts = _linear_parts(calculus, p)
    parts.append(cancel(p - total(parts)))
    if not all(map(calculus.facts.nonnegative, parts)):
        parts = [p]
    return [_by_sign(calculus, part) for part in parts if part]


def _linear_and_squares(calculus: Calculus, p: Poly) -> list[Piece]:
    parts = [part for part in _linear_parts(calculus, p) if part]
    return [_by_sign(calculus, part) for part in parts] + squares(calculus.scope, cancel(p - total(parts)))


def _methods(calculus: Calculus, p: Poly) -> Iterator[Method]:
    scope = calculus.scope
    empty = {x: ZERO for x in p.symbols if x in scope.free and not scope.star(symbol(x))}
    if not empty:
        yield lambda: calculus.pieces(calculus.of(p))
        yield lambda: squares(scope, p)
    else:

        def split(method: Callable[[Poly], list[Piece]]) -> list[Piece]:
            face = cancel(substitute(p, empty))
            return (method(face) if face else []) + _signed(calculus, cancel(p - face))

        quadratic = any(((x, 2),) in p.collected(scope.free) for x in empty)
        if quadratic:
            yield lambda: _linear_and_squares(calculus, p)
        yield lambda: split(lambda face: calculus.pieces(calculus.of(face)))
        yield lambda: split(lambda face: squares(scope, face))
    yield lambda: _signed(calculus, p)
    if empty and not quadratic:
        yield lambda: _linear_and_squares(calculus, p)


def nonnegative(calculus: Calculus, p: Poly, kind: Kind, why: str, methods: int | None = None) -> list[Piece]:
    """Pieces for p >= 0, by as many `methods` as are allowed. The first is the quickest to fail."""
    return [] if calculus.facts.zero(p) else _first(calculus, p, islice(_methods(calculus, p), methods), kind, why)


def _centred(calculus: Calculus, state: str, slope: Poly) -> Poly:
    """The slope without its value at the equilibrium, where that vanishes by the equilibrium equations only."""
    there = cancel(substitute(slope, {state: calculus.scope.star(symbol(state))}))
    return slope - there if there and calculus.facts.zero(there) else slope


def block_readings(calculus: Calculus, function: Poly) -> Iterator[list[Block]]:
    """Ways to read a function as a sum of Volterra terms and of their like for a nonlinear incidence."""
    scope = calculus.scope
    options: list[list[Block]] = []
    for state, slope in gradient(function, scope.free).items():
        keys: list[Monomial] = [own(state)]
        slope = _centred(calculus, state, slope)
        for other in scope.free:
            if any(state in atom.symbols for atom in scope.field.get(other, ZERO).atoms()):
                keys += [
                    calculus.incidence_key(state, key) for key in calculus.flows(other) if state in calculus.states(key)
                ]
        weights = {key: compact(divide(slope, 1 - calculus.ratio(key) ** -1)) for key in dict.fromkeys(keys) if key}
        options.append([Block(weight, state, key) for key, weight in weights.items() if scope.is_constant(weight)])
    if all(options):
        yield [found[0] for found in options]
        if any(len(found) > 1 for found in options):
            infected = set(scope.system.infected)
            yield [found[0] if found[0].state in infected else found[-1] for found in options]
            yield [found[-1] for found in options]


def bound(
    calculus: Calculus, function: Poly, limit: Poly, kind: Kind, why: str, methods: int | None = None
) -> list[Piece]:
    """Pieces for function' <= limit, by as many `methods` as are allowed."""
    slack = limit - calculus.scope.rate(function)

    def by_blocks(blocks: list[Block]) -> list[Piece]:
        combination = calculus.of(limit)
        for key, value in calculus.derivative(blocks).items():
            add(combination, key, -value)
        return calculus.pieces(combination)

    try:
        readings = list(block_readings(calculus, function))
    except (UnsupportedError, ZeroDivisionError):
        readings = []
    every: Iterator[Method] = chain((partial(by_blocks, blocks) for blocks in readings), _methods(calculus, slack))
    return _first(calculus, slack, islice(every, methods), kind, why)


def integral_piece(calculus: Calculus, state: str, slope: Poly, integrand: str, coefficient: str = "1") -> Piece:
    """The piece for the integral of a slope that changes sign at the equilibrium."""
    scope = calculus.scope
    quotient = compact(divide(slope, deviation(scope, state)))
    if scope.facts.without_states().positive(quotient) and scope.facts.undefined(quotient) is None:
        return Integral(coefficient, state, integrand, [Square(text(quotient), deviation_text(scope, state))])
    return Integral(coefficient, state, integrand, [Monotone("1", state, state, text(slope))])


def shape(calculus: Calculus, function: Poly, why: str) -> list[Piece]:
    """Pieces for function >= 0."""
    scope = calculus.scope

    def with_rest(pieces: list[Piece]) -> list[Piece]:
        rest = cancel(function - total(read_piece(scope, piece, "function").value for piece in pieces))
        return pieces + nonnegative(calculus, rest, "function", why)

    def by_logarithms() -> list[Piece]:
        pieces: list[Piece] = []
        for monomial, coefficient in function.collected(scope.free).items():
            if len(monomial) == 1 and isinstance(atom := monomial[0][0], Atom) and atom.kind == "log":
                key = calculus.key(atom.args[0])
                pieces.append(H(text(-coefficient), text(calculus.ratio(key))))
        return with_rest(pieces)

    def by_integrals() -> list[Piece]:
        slopes = gradient(function, scope.free)
        lone = {x: slope for x, slope in slopes.items() if slope.symbols & scope.facts.moving == {x}}
        # Over a common denominator the integrand would split into other integrals than those of the function.
        return with_rest(
            [
                integral_piece(calculus, x, cancel(_centred(calculus, x, slope)), str(slope))
                for x, slope in lone.items()
                if scope.star(symbol(x))
            ]
        )

    return _first(calculus, function, [by_logarithms, by_integrals], "function", why)
