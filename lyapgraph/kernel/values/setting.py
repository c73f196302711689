"""The model at its values, with an exact equilibrium."""

from collections.abc import Mapping
from dataclasses import replace

from flint import fmpq

from lyapgraph.algebra.algebraic import Element, NumberField, element
from lyapgraph.algebra.poly import Poly, number, starred
from lyapgraph.algebra.reader import with_values
from lyapgraph.certificate.values import Algebraic, Root
from lyapgraph.kernel.positivity import spread
from lyapgraph.kernel.scope import Scope
from lyapgraph.kernel.system import System, require


def fixed(system: System, values: Mapping[str, str]) -> System:
    """The system with numbers for its parameters. It assumes nothing, so the numbers need satisfy nothing."""
    require(set(values) == set(system.parameters), "model", "the values are not those of the parameters")
    require(all(str(fmpq(v)) == v for v in values.values()), "model", "a value is not a fraction in lowest terms")
    numbers = {name: f"({value})" for name, value in values.items()}
    data = system.data
    equations = {x: with_values(rate, numbers) for x, rate in data.equations.items()}
    region = [with_values(source, numbers) for source in data.region]
    return System(replace(data, equations=equations, region=region, parameters=[], nonnegative=[], assume=[]))


class Point:
    """An equilibrium in the region, at which the equations are defined."""

    def __init__(self, scope: Scope, coordinates: Mapping[str, Algebraic], root: Root | None) -> None:
        require(set(coordinates) == set(scope.field), "model", "the equilibrium has other coordinates than the model")
        self.field = NumberField(root.polynomial, root.place) if root else NumberField()
        self.at = {x: self.number(source) for x, source in coordinates.items()}
        for x, source in coordinates.items():
            require(self.field.sign(self.at[x]) == bool(source), "region", f"{x} is not positive at the equilibrium")
        self.at |= {starred(x): value for x, value in self.at.items()}
        for x, rate in scope.field.items():
            require(self.value(rate).is_zero(), "model", f"{x}' is not zero at the equilibrium")
        for value, relation in scope.system.region:
            allowed = (0,) if relation == "==" else (1,) if value in scope.system.strict else (0, 1)
            require(self.field.sign(self.value(value)) in allowed, "region", "the equilibrium is not in the region")

    def number(self, source: Algebraic) -> Element:
        return element(source) % self.field.polynomial

    def value(self, p: Poly) -> Element:
        return self.field.value(p, self.at)


def around(closed: Scope, point: Point) -> Scope:
    """The entire solutions, with star(x) the equilibrium."""
    scope = spread(closed)
    scope.known |= {starred(x): number(point.at[x][0]) for x in scope.field if point.at[x].degree() <= 0}
    return scope
