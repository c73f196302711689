"""Variables in which the rates are Laurent polynomials, and those polynomials on Omega, in u = v/star(v)."""

from collections.abc import Iterable, Mapping

from lyapgraph.algebra.algebraic import Element
from lyapgraph.algebra.functions import lie_derivative, substitute
from lyapgraph.algebra.normal import vanishes
from lyapgraph.algebra.poly import Monomial, Poly, starred, symbol, times
from lyapgraph.kernel import flow
from lyapgraph.kernel.scope import Scope
from lyapgraph.kernel.system import is_name, require
from lyapgraph.kernel.values.setting import Point

Laurent = dict[Monomial, Element]


def gathered(terms: Iterable[tuple[Monomial, Element]]) -> Laurent:
    found: Laurent = {}
    for monomial, value in terms:
        found[monomial] = found[monomial] + value if monomial in found else value
    return {monomial: value for monomial, value in found.items() if not value.is_zero()}


class Variables:
    """The states, and the `sums`. Each is `safe` if it is positive on Omega, and so keeps away from 0 near it.

    On Omega a variable is free, constant, or `tied` to the free states. One that is not free must be safe, or zero, or
    tied by the region's own equations. So putting it at its value on Omega changes it by a factor that tends to 1, or
    lowers it to 0.
    """

    def __init__(self, scope: Scope, point: Point, sums: Mapping[str, str]) -> None:
        self.scope, self.field = scope, point.field
        taken = scope.names.states
        require(all(is_name(v) and v not in taken for v in sums), "coordinate", "the name of a sum is not new")
        self.names = scope.names.with_states(sums)
        self.meaning = {x: symbol(x) for x in scope.field} | {v: scope.names.read(sums[v]).value for v in sums}
        for p in self.meaning.values():
            plain = all(a in scope.field and k > 0 for monomial in p.terms for a, k in monomial)
            require(plain, "coordinate", "a sum is not a polynomial in the states")
        self.star = {v: point.value(p) for v, p in self.meaning.items()}
        self._at = {starred(v): value for v, value in self.star.items()} | self.star
        self.on_omega = {v: scope.resolve(p) for v, p in self.meaning.items()}
        self.constant = {v for v, p in self.on_omega.items() if scope.is_constant(p)}
        self.zero = {v for v, value in self.star.items() if value.is_zero()}
        self.tied = [v for v in self.meaning if v not in scope.free and v not in self.constant]
        self.safe = {
            v
            for v, p in self.on_omega.items()
            if self.field.sign(self.star[v]) > 0 and (v in self.constant or scope.facts.positive(p))
        }
        region = flow.region_scope(scope.system, set(scope.system.states).difference(scope.field)).facts
        for v in self.meaning:
            fine = (
                v in self.safe
                or v in scope.field
                and (v not in self.tied or region.holds(symbol(v) - self.on_omega[v], "=="))
            )
            require(fine, "coordinate", f"{sums.get(v, v)} is not shown to stay positive")

    def read(self, source: str) -> Poly:
        """A Laurent polynomial that is bounded near Omega."""
        p = self.names.read(source).value
        for atom, power in {pair for monomial in p.terms for pair in monomial}:
            fine = atom in self._at and (power > 0 or atom in self.safe or atom not in self.meaning)
            require(fine, "definition", f"{atom}^{power} is not shown to be bounded")
        return p

    def rate(self, v: str, source: str) -> Poly:
        """The derivative of a variable, as it is written in the variables."""
        p, true = self.read(source), lie_derivative(self.meaning[v], self.scope.system.field)
        same = p.symbols <= self.meaning.keys() and vanishes(substitute(p, self.meaning) - true)
        require(same, "elimination", f"the new equation for {v} is not the old one")
        return p

    def scaled(self, p: Poly) -> Laurent:
        """p on Omega, with v standing for v/star(v) unless star(v) is 0."""
        terms = []
        for monomial, coefficient in p.collected(self.meaning.keys() - self.constant).items():
            size = tuple(pair for pair in monomial if pair[0] not in self.zero)
            terms.append((monomial, self.field.value(coefficient.scaled(size), self._at)))
        return gathered(terms)

    def product(self, p: Laurent, q: Laurent) -> Laurent:
        return gathered((times(m, n), self.field.times(a, b)) for m, a in p.items() for n, b in q.items())

    def vanishes(self, p: Laurent) -> bool:
        """Whether p is zero once each tied variable is written in the free states. Horner's rule does that."""
        for v in self.tied:
            unit = self.field.power(self.star[v], -1)
            value = self.product(self.scaled(self.on_omega[v]), {(): unit})
            parts: dict[int, list[tuple[Monomial, Element]]] = {}
            for monomial, coefficient in p.items():
                rest = tuple(pair for pair in monomial if pair[0] != v)
                parts.setdefault(dict(monomial).get(v, 0), []).append((rest, coefficient))
            p = {}
            for power in range(max(parts, default=0), min(parts, default=0) - 1, -1):
                p = gathered([*self.product(p, value).items(), *parts.get(power, ())])
        return not p
