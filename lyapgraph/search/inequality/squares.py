"""Completing squares in the deviations from the equilibrium."""

from collections.abc import Iterator
from itertools import islice, permutations

from lyapgraph.algebra.functions import UnsupportedError, divide, substitute
from lyapgraph.algebra.normal import HALF, cancel, cleared, compact, content, text
from lyapgraph.algebra.poly import ONE, ZERO, Atom, Monomial, Poly, kind_of, raised, symbol, term
from lyapgraph.certificate.pieces import Monotone, Piece, Square
from lyapgraph.kernel.pieces import direction
from lyapgraph.kernel.scope import Scope
from lyapgraph.search.causes import Cause
from lyapgraph.search.inequality.differences import divided_difference
from lyapgraph.search.obstacles import Stuck

Form = dict[tuple[str, str], Poly]
MAX_STATES, MAX_TERMS = 8, 80


def deviation(scope: Scope, state: str) -> Poly:
    return symbol(state) - scope.star(symbol(state))


def deviation_text(scope: Scope, state: str) -> str:
    rest = scope.star(symbol(state))
    return f"{state} - {text(rest) if len(rest) == 1 else f'({text(rest)})'}" if rest else state


def _peel(scope: Scope, p: Poly) -> tuple[Poly, list[Piece]]:
    """Take out the terms that are not rational, as pieces (x - x*)(q(x) - q(x*))."""
    pieces: list[Piece] = []

    def irrational(monomial: Monomial) -> frozenset[str]:
        inside = tuple(pair for pair in monomial if kind_of(pair[0]) not in ("symbol", "sum") or _is_nested(pair[0]))
        return term(inside).symbols & scope.facts.moving

    for states, part in p.grouped(irrational).items():
        if states:
            if len(states) > 1:
                raise UnsupportedError("a function of several states")
            (state,) = states
            q = compact(divide(part, deviation(scope, state)))
            if q.symbols & scope.facts.moving != states or direction(scope.facts, cancel(q), state, False) != 1:
                raise UnsupportedError("a function that is not monotone")
            pieces.append(Monotone("1", state, state, text(q)))
            p = p - part + deviation(scope, state) * scope.star(q)
    return cancel(p), pieces


def _is_nested(atom: str) -> bool:
    """Whether the atom is a sum with another atom inside it."""
    return isinstance(atom, Atom) and atom.kind == "sum" and bool(atom.args[0].atoms())


def _form(scope: Scope, p: Poly, order: tuple[str, ...]) -> Form:
    """C with p = sum of C[i, j]*(x_i - x_i*)(x_j - x_j*), if p has a double zero at the equilibrium."""
    rest = {state: scope.star(symbol(state)) for state in order}
    form: Form = {}
    for place, i in enumerate(order):
        slope = divided_difference(p, i, rest[i])
        for j in order[place:]:
            entry = scope.facts.without_zeros(divided_difference(slope, j, rest[j]))
            form[i, j] = form[j, i] = ZERO if scope.facts.zero(entry) else entry if i == j else entry * HALF
            slope = substitute(slope, {j: rest[j]})
        if not scope.facts.zero(slope):
            raise Stuck(Cause.LINEAR_TERM, i)
        p = substitute(p, {i: rest[i]})
    if not scope.facts.zero(p):
        raise Stuck(Cause.CONSTANT_TERM)
    return form


def _complete(scope: Scope, form: Form, states: list[str], scale: Poly) -> list[Piece]:
    pieces: list[Piece] = []
    doubts = []
    while states:
        alone = [i for i in states if not any(form[i, j] for j in states if j != i)]
        pivot = alone[0] if alone else next((i for i in states if scope.facts.positive(form[i, i])), None)
        if pivot is None:
            raise Stuck(Cause.UNABSORBED_PRODUCTS, " and ".join(states), term=form[states[0], states[0]])
        states = [i for i in states if i != pivot]
        diagonal = form[pivot, pivot]
        if not diagonal:
            continue
        if len(diagonal) > MAX_TERMS:
            raise Stuck(Cause.LONG_SQUARES)
        if not scope.facts.nonnegative(diagonal):
            doubts.append(diagonal)
        base = deviation_text(scope, pivot)
        shares = {j: compact(divide(form[pivot, j], diagonal)) for j in states if form[pivot, j]}
        for j, share in shares.items():
            sign, size = ("-", -share) if scope.facts.positive(-share) else ("+", share)
            base += f" {sign} {'' if size == ONE else f'({text(size)})*'}({deviation_text(scope, j)})"
            for i in shares:
                entry = cancel(form[i, j] - share * form[pivot, i])
                form[i, j] = ZERO if scope.facts.zero(entry) else entry
        pieces.append(Square(text(diagonal * scale), base))
    if doubts:
        raise Stuck(Cause.NEGATIVE_SQUARE, enough=doubts)
    return pieces


def _scalings(scope: Scope, p: Poly) -> Iterator[tuple[Poly, Poly]]:
    yield p, ONE
    top, divisor = cleared(p, scope.facts.moving)
    if top:
        below = tuple(pair for pair in content(top) if pair[1] < 0 and pair[0] in scope.free)
        if (divisor or below) and scope.facts.positive(scale := term(divisor) * term(below)):
            yield top.scaled(raised(below, -1)), scale


def squares(scope: Scope, p: Poly) -> list[Piece]:
    """p as a sum of squares, with coefficients that may depend on the state."""
    try:
        p, peeled = _peel(scope, scope.facts.without_zeros(p))
        states = [state for state in scope.free if state in p.symbols]
        if len(states) > MAX_STATES:
            raise UnsupportedError("too many states")
        failures: list[Stuck] = []
        for top, scale in _scalings(scope, p):
            rotations = [(*states[k:], *states[:k]) for k in range(len(states))] or [()]
            for order in islice(dict.fromkeys([*rotations, *islice(permutations(states), 6)]), 6):
                form = _form(scope, top, order)
                try:
                    return _complete(scope, form, states, scale) + peeled
                except Stuck as error:
                    # With no products left, another order would only meet the same doubts.
                    if error.obstacle.remedies and not any(entry for (i, j), entry in form.items() if i != j):
                        raise
                    failures.append(error)
                if all(map(scope.is_constant, form.values())):
                    break
    except (UnsupportedError, ZeroDivisionError) as error:
        raise Stuck(Cause.NO_SQUARES, str(error)) from None
    raise min(failures, key=lambda error: error.obstacle.cost)
