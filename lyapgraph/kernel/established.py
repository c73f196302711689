"""Boundedness, persistence, and the existence and uniqueness of a positive equilibrium."""

from collections.abc import Mapping, Sequence
from typing import assert_never

from lyapgraph.algebra.facts import Facts
from lyapgraph.algebra.functions import divide, substitute
from lyapgraph.algebra.linear import affine
from lyapgraph.algebra.normal import cancel, expand, factored
from lyapgraph.algebra.poly import ZERO, Poly, symbol, term
from lyapgraph.algebra.reach import components
from lyapgraph.certificate.established import Elimination, Established, Force
from lyapgraph.certificate.theorems import Persistence, Sublinear
from lyapgraph.kernel import threshold
from lyapgraph.kernel.matrices import check_stable
from lyapgraph.kernel.setting import CheckedSetting
from lyapgraph.kernel.system import is_new, require, show
from lyapgraph.kernel.theorems import check_strict_region, persist, persist_sublinearly


class Equilibria:
    """The `equations` that the `unknowns` satisfy at every positive equilibrium. They determine the other states."""

    def __init__(self, setting: CheckedSetting, force: Force | None) -> None:
        scope, system = setting.open, setting.system
        self.facts, self.unknowns = scope.facts.without_states(), list(scope.field)
        levels = {str(place): value for place, (value, relation) in enumerate(system.region) if relation == "=="}
        self.equations = dict(scope.field)
        if force:
            require(is_new(force.name, system.names), "uniqueness", "the force has no new name")
            value = scope.read(force.value)
            show(scope.facts, value, ">", "uniqueness", "the force may not be positive")
            self.facts = self.facts.with_states([force.name])
            definition = symbol(force.name) - value
            replaced = {force.parameter: self._root(definition, force.parameter)}
            self.equations = {x: cancel(substitute(p, replaced)) for x, p in self.equations.items()}
            self.equations[force.name] = definition
            self.unknowns.append(force.name)
        self.equations |= levels

    def essential(self, p: Poly) -> Poly:
        """p without its denominators, and without the factors that do not vanish."""
        require(single := factored(p), "uniqueness", "an equation says nothing")
        ((monomial, _),) = single
        return expand(term(tuple((a, 1) for a, k in monomial if k > 0 and not self.facts.nonzero(symbol(a)))))

    def _root(self, p: Poly, name: str) -> Poly:
        slopes, rest = affine(self.essential(p), {name}) or ({}, ZERO)
        # Where slope*name = -rest and the rest is not zero, neither is the slope.
        solvable = slopes and (self.facts.nonzero(slopes[name]) or self.facts.nonzero(rest))
        require(solvable, "uniqueness", f"an equation is not shown to determine {name}")
        return divide(-rest, slopes[name])

    def solve(self, equation: str, name: str) -> Poly:
        """Use up one equation, and return the unknown's value in those that are left."""
        require(name in self.unknowns, "uniqueness", f"{name} is not an unknown")
        value = self._root(self.equations[equation], name)
        self.equations = {x: cancel(substitute(p, {name: value})) for x, p in self.equations.items() if x != equation}
        self.unknowns = [other for other in self.unknowns if other != name]
        return value

    def coefficients(self, equation: str) -> dict[int, Poly]:
        """Those of the polynomial of which the last unknown is a root, by ascending power."""
        require(len(self.unknowns) == 1, "uniqueness", "more than one unknown is left")
        p, (name,) = self.essential(self.equations[equation]), self.unknowns
        require(all(name not in atom.symbols for atom in p.atoms()), "uniqueness", "the last equation is no polynomial")
        return dict(sorted(p.by_power(name).items()))


def changes_sign_once(facts: Facts, coefficients: Sequence[Poly]) -> bool:
    """Descartes' rule: at most one change of sign, in a polynomial that is not zero, allows one positive root."""
    for side in (1, -1):
        first = next((k for k, c in enumerate(coefficients) if not facts.nonnegative(c * side)), len(coefficients))
        if all(facts.nonnegative(-c * side) for c in coefficients[first + 1 :]):
            return any(map(facts.nonzero, coefficients))
    return False


def above_threshold(setting: CheckedSetting, stable: Mapping[str, str]) -> Poly:
    """-det(-J) on the block of the one infected state without which J is stable. It is positive if J is unstable."""
    scope, matrix = setting.disease_free, setting.jacobian
    left_out = [state for state in matrix if state not in stable]
    require(len(left_out) == 1, "uniqueness", "not just one infected state is left out")
    if stable:
        weights = {state: scope.constant(source) for state, source in stable.items()}
        check_stable(scope.facts, threshold.block(matrix, list(stable)), weights, "uniqueness")
    group = next(group for group in components(matrix) if left_out[0] in group)
    value = -threshold.minor(matrix, group)
    require(value.symbols <= set(setting.system.parameters), "uniqueness", "the threshold is not explicit")
    return value


def _check_unique(setting: CheckedSetting, proof: Elimination) -> None:
    system = Equilibria(setting, proof.force)
    for equation, name in proof.solved:
        system.solve(equation, name)
    facts = system.facts if proof.stable is None else system.facts.given(above_threshold(setting, proof.stable), ">")
    coefficients = list(system.coefficients(proof.last).values())
    require(changes_sign_once(facts, coefficients), "uniqueness", "the last equation may have two positive roots")


def check_established(setting: CheckedSetting, claim: Established) -> None:
    require(not setting.conditions, "model", "what is established has no conditions")
    match argument := claim.persistence:
        case None:
            require(claim.uniqueness is None, "uniqueness", "no equilibrium is shown to exist")
            setting.confined()
            return
        case Persistence():
            persist(setting, argument)
        case Sublinear():
            persist_sublinearly(setting, argument)
            require(not claim.uniqueness or claim.uniqueness.stable is None, "uniqueness", "there is no threshold")
        case _:
            assert_never(argument)
    check_strict_region(setting.endemic_scope())
    if claim.uniqueness:
        _check_unique(setting, claim.uniqueness)
