"""Inequalities: an expression is >= 0 if it is a sum of pieces from a short list."""

from collections.abc import Callable, Iterable
from typing import NamedTuple, assert_never

from lyapgraph.algebra.facts import Facts
from lyapgraph.algebra.functions import DUMMY, called, derivative, h, integral, slope_place, substitute
from lyapgraph.algebra.normal import text
from lyapgraph.algebra.poly import Atom, Poly, symbol, total
from lyapgraph.certificate.pieces import H, Integral, Monotone, Piece, Sign, Square
from lyapgraph.kernel.scope import Scope
from lyapgraph.kernel.system import Kind, Rejected, require, show


class Nonnegative(NamedTuple):
    """`value` >= 0. Where it vanishes so does `zero(scope)`, which rejects if that does not follow."""

    value: Poly
    zero: Callable[[Scope], Poly]


def increases(facts: Facts, p: Poly, state: str, strictly: bool) -> bool:
    """Whether p increases with one state, wherever in the orthant the others are."""
    facts = facts.without_states()
    if facts.undefined(p) is not None:
        return False
    slope = derivative(p, state)
    if facts.holds(slope, ">" if strictly else ">="):
        return True
    if not strictly or not facts.nonnegative(slope):
        return False
    # An unspecified f increases strictly, so f' > 0 on a dense set.
    for atom in slope.atoms():
        if _is_slope(atom, state) and all(map(facts.positive, atom.args)):
            parts = slope.by_power(atom)
            if 1 in parts and facts.positive(parts[1]) and facts.nonnegative(slope - parts[1] * symbol(atom)):
                return True
    return False


def _is_slope(atom: Atom, state: str) -> bool:
    """Whether the atom is a derivative by an argument that is proportional to the state, which enters no other."""
    place = slope_place(called(atom), len(atom.args)) if atom.kind == "call" else None
    if place is None or sum(state in argument.symbols for argument in atom.args) != 1:
        return False
    argument = atom.args[place]
    return set(argument.by_power(state)) == {1} and not any(state in a.symbols for a in argument.atoms())


def direction(facts: Facts, p: Poly, state: str, strictly: bool) -> int:
    """1 if p is shown to increase with the state, -1 to decrease, else 0."""
    return next((side for side in (1, -1) if increases(facts, p * side, state, strictly)), 0)


def change_alike(facts: Facts, p: Poly, q: Poly, state: str) -> bool:
    """Whether p and q both increase with the state, or both decrease."""
    return any(all(increases(facts, r * side, state, False) for r in (p, q)) for side in (1, -1))


def _deviation(scope: Scope, data: Monotone | Integral) -> tuple[str, Poly]:
    state = data.state
    require(state in scope.free, "piece", f"{state} is not a free state")
    return state, scope.star(symbol(state))


def _monotone(scope: Scope, data: Monotone, kind: Kind) -> tuple[Poly, Callable[[], Poly]]:
    """(p - p*)(q - q*), where p and q change the same way with a state and * puts that state at its equilibrium."""
    state, rest = _deviation(scope, data)
    p, q, facts = scope.read(data.first), scope.read(data.second), scope.facts
    why = f"{text(p)} and {text(q)} are not shown to change the same way with {state}"
    require(change_alike(facts, p, q, state), kind, why)
    show(facts, rest, ">=" if state in facts.weak else ">", kind, why)

    def zero() -> Poly:
        require(all(direction(facts, r, state, True) for r in (p, q)), "LaSalle", "a factor is not strictly monotone")
        return symbol(state) - rest

    return (p - substitute(p, {state: rest})) * (q - substitute(q, {state: rest})), zero


def _integral(scope: Scope, data: Integral, kind: Kind) -> tuple[Poly, Callable[[], Poly]]:
    """The integral from x* to x of something that has the sign of x - x*."""
    state, rest = _deviation(scope, data)
    line = scope.copy()
    line.facts = scope.facts.without_states()
    integrand = line.read(data.integrand)
    require(integrand.symbols & line.facts.moving == {state}, kind, "an integrand depends on another state")
    for end in (rest, symbol(state)):
        show(line.facts, end, ">", kind, "a limit of integration is not positive")
    inner = check_sum(line, (symbol(state) - rest) * integrand, data.because, kind, "an integrand has the wrong sign")

    def zero() -> Poly:
        require(any(varies(line, piece) for piece in inner), "LaSalle", "an integrand may vanish")
        return symbol(state) - rest

    return integral(substitute(integrand, {state: symbol(DUMMY)}), rest, symbol(state)), zero


def read_piece(scope: Scope, data: Piece, kind: Kind) -> Nonnegative:
    coefficient = scope.read(data.coefficient)
    show(scope.facts, coefficient, ">=", kind, "a coefficient may be negative")
    match data:
        case Sign():
            return Nonnegative(coefficient, lambda _: coefficient)
        case H():
            m = scope.read(data.of)
            show(scope.facts, m, ">", kind, "the argument of h may not be positive")
            value, root = h(m), lambda: m - 1
        case Square():
            base = scope.read(data.of)
            value, root = base * base, lambda: base
        case Monotone():
            value, root = _monotone(scope, data, kind)
        case Integral():
            value, root = _integral(scope, data, kind)
        case _:
            assert_never(data)

    def zero(later: Scope) -> Poly:
        show(later.facts, later.resolve(coefficient), ">", "LaSalle", "a coefficient may vanish")
        return root()

    return Nonnegative(coefficient * value, zero)


def varies(scope: Scope, piece: Nonnegative) -> bool:
    """Whether the piece vanishes for at most one value of some state, the others being fixed."""
    try:
        zero = piece.zero(scope)
    except Rejected:
        return False
    return any(direction(scope.facts, zero, state, True) for state in sorted(zero.symbols) if state in scope.free)


def check_sum(scope: Scope, p: Poly, data: Iterable[Piece], kind: Kind, why: str) -> list[Nonnegative]:
    """Show p >= 0: given the equilibrium equations, it is the sum of the pieces."""
    pieces = [read_piece(scope, piece, kind) for piece in data]
    rest = p - total(piece.value for piece in pieces)
    if not scope.facts.zero(rest):
        raise Rejected(kind, why, scope.facts.without_zeros(rest), "==")
    return pieces
