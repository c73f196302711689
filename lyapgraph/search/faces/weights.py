"""Weights under which the products of states cancel in D'. What they leave free are the vertices of the digraph.

Each state that is positive at the equilibrium has a Volterra term or its like, and each other one a linear term.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from copy import copy
from itertools import combinations
from typing import Literal, get_args

from lyapgraph.algebra.functions import UnsupportedError, derivative, divide, gradient, substitute
from lyapgraph.algebra.linear import affine, simplified
from lyapgraph.algebra.normal import cancel, compact
from lyapgraph.algebra.poly import ONE, ZERO, Monomial, Poly, symbol, total
from lyapgraph.kernel.scope import Scope
from lyapgraph.search.causes import Cause
from lyapgraph.search.inequality.squares import deviation
from lyapgraph.search.inequality.volterra import Calculus, own
from lyapgraph.search.obstacles import Stuck

Form = dict[str, Poly]
"""A linear form in the weights of some states."""


Shape = Literal["incidence", "volterra", "squares"]
"""A state's term follows how others act on it; or is a Volterra term; or a square, if its equation is affine."""
SHAPES: tuple[Shape, ...] = get_args(Shape)


class Weights:
    """Each state's weight, as a positive combination of those still `free`. Earlier states stay free longer."""

    def __init__(self, scope: Scope, states: Sequence[str]) -> None:
        self.facts, self.free = scope.facts, list(states)
        self.forms: dict[str, Form] = {state: {state: ONE} for state in states}

    def copy(self) -> "Weights":
        other = copy(self)
        other.free, other.forms = list(self.free), {state: dict(form) for state, form in self.forms.items()}
        return other

    def _reduced(self, form: Mapping[str, Poly]) -> Form:
        parts = {x: total(c * self.forms[state].get(x, ZERO) for state, c in form.items()) for x in self.free}
        return {x: simplified(c) for x, c in parts.items() if not self.facts.zero(c)}

    def _sign(self, p: Poly) -> int:
        termwise = self.facts.signs.termwise
        return 1 if termwise(p) else -1 if termwise(-p) else self.facts.sign(p)

    def _solve(self, form: Form, pivot: str) -> None:
        value = {x: simplified(divide(-c, form[pivot])) for x, c in form.items() if x != pivot}
        self.free.remove(pivot)
        for known in self.forms.values():
            if (share := known.pop(pivot, None)) is not None:
                known.update({x: simplified(known.get(x, ZERO) + share * c) for x, c in value.items()})

    def cancel(self, equation: Mapping[str, Poly], assuming: bool = True) -> bool:
        """Make the form vanish, if positive weights can. If they can by `assuming` a sign, raise Stuck."""
        form = self._reduced(equation)
        signs = {x: self._sign(c) for x, c in form.items()}
        if assuming and len(form) == 2 and not all(signs.values()):
            if not self.facts.positive(ratio := divide(*form.values())):
                raise Stuck(Cause.NEGATIVE_PRODUCT_WEIGHT, enough=[-ratio])
            return False
        for pivot in reversed(form) if len(form) > 1 else ():
            if all(side * signs[pivot] < 0 for x, side in signs.items() if x != pivot):
                self._solve(form, pivot)
                return True
        return False

    def equate(self, equation: Mapping[str, Poly]) -> None:
        """Make two terms of one sign equal, which is when squares absorb their sum most easily."""
        form = self._reduced(equation)
        if len(form) == 2 and self.facts.positive(divide(*form.values())):
            last = list(form)[-1]
            self._solve(form | {last: -form[last]}, last)

    def fix(self, equation: Mapping[str, Poly], state: str) -> None:
        """Make the form vanish by the weight of one state, which may then be zero."""
        if state in (form := self._reduced(equation)) and self._sign(form[state]):
            self._solve(form, state)

    def cluster(self, vertex: str) -> Form:
        return {state: form[vertex] for state, form in self.forms.items() if form.get(vertex)}


class Terms:
    """The terms of D for some `states`: those with `keys` are integrals or Volterra terms, and some are `squared`.

    `face` is the calculus where the states `zero` vanish, and `off` has the rest of each rate.
    """

    def __init__(self, scope: Scope, states: Sequence[str], shape: Shape) -> None:
        self.scope, self.states, self.shape = scope, states, shape
        self.zero = [x for x in states if not scope.star(symbol(x))]
        self.present = [x for x in states if x not in self.zero]
        (face := scope.copy()).pin(dict.fromkeys(self.zero, ZERO))
        self.face = Calculus(face)
        self.off = {x: cancel(scope.velocity(x) - face.velocity(x)) for x in states}
        self.squared = [x for x in self.present if shape == "squares" and self._answers(x)]
        self.keys = {x: self._key(x) if shape == "incidence" else own(x) for x in self.present if x not in self.squared}
        self.slopes = {x: 1 - self.face.ratio(self.keys[x]) ** -1 if x in self.keys else ONE for x in states}
        self.slopes |= {x: deviation(scope, x) for x in self.squared}
        self.products: dict[Monomial, Form] = {}
        for state in self.keys:
            for key, value in self.face.flows(state).items():
                if len(self.face.states(key)) > 1:
                    self.products.setdefault(key, {})[state] = value

    def _answers(self, state: str) -> bool:
        """Whether the state's equation is affine, and it acts per head on a state that drives it."""
        scope = self.scope
        slopes = (affine(scope.velocity(state), scope.free) or [{}])[0]
        terms = [(x, dict(key)) for x in slopes if x != state for key in scope.velocity(x).collected(scope.free)]
        return any(x in key and state in key for x, key in terms)

    def _key(self, state: str) -> Monomial:
        """How the state's losses to others depend on it, if they all agree; else the state."""
        face, empty = self.face, dict.fromkeys(self.zero, ZERO)
        losses = [key for key, value in face.flows(state).items() if not face.facts.nonnegative(value)]
        losses = [key for key in losses if len(face.states(key)) > 1] or [
            face.key(loss) for slope in gradient(self.off[state], empty).values() if (loss := substitute(slope, empty))
        ]
        keys = {face.incidence_key(state, key) for key in losses if state in face.states(key)}
        key = keys.pop() if len(keys) == 1 else ()
        slope = derivative(cancel(face.ratio(key)), state)
        return key if face.facts.without_states().nonnegative(slope) and slope else own(state)

    def is_contact(self, key: Monomial) -> bool:
        """Whether a product of two states changes only those two."""
        return len(pair := self.face.states(key)) == 2 and set(self.products[key]) <= set(pair)

    def _curvature(self, rates: Mapping[str, Poly], first: str, second: str) -> Form:
        """The coefficient of the product of two deviations in D', near the equilibrium."""
        with suppress(UnsupportedError, ZeroDivisionError):
            slopes = {x: derivative(self.slopes[x] * p, first) for x, p in rates.items() if first in p.symbols}
            if second not in self.zero and first in self.zero:
                slopes = {x: substitute(p, dict.fromkeys(self.zero, ZERO)) for x, p in slopes.items()}
            return {x: compact(self.scope.star(derivative(p, second))) for x, p in slopes.items()}
        return {}

    def _couplings(self) -> Iterator[Form]:
        pairs: dict[tuple[str, ...], None] = {}
        for key, form in self.products.items():
            if self.is_contact(key) and self.shape != "incidence":
                pairs[tuple(self.face.states(key))] = None
            else:
                yield form
        for pair in pairs:
            rates = {x: self.face.scope.velocity(x).grouped(lambda m: tuple(self.face.states(m))) for x in pair}
            whole = {x: self.face.scope.velocity(x) for x in pair if x in self.squared}
            yield self._curvature({x: groups.get(pair, ZERO) for x, groups in rates.items()} | whole, *pair)
        for invader in self.zero:
            yield from (self._curvature(self.off, invader, state) for state in self.present)
        yield from (self._curvature(self.off, *pair) for pair in combinations(self.zero, 2))

    def column(self, state: str) -> Form:
        """The coefficient in D' of a state that vanishes, near the equilibrium."""
        return {x: self.scope.star(derivative(self.off[x], state)) for x in self.zero}

    def weights(self, first: Iterable[str]) -> Weights:
        """Products cancel where they can. The other linear terms then make q J vanish in their own columns."""
        order = dict.fromkeys([*(x for x in first if x in self.keys), *self.keys, *self.squared, *self.zero])
        weights = Weights(self.scope, list(order))
        for form in [form for form in self._couplings() if not weights.cancel(form)]:
            weights.equate(form)
        for state in reversed([x for x in weights.free[1:] if x in self.zero]):
            weights.fix(self.column(state), state)
        return weights
