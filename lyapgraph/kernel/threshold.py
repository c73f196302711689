"""The disease-free equilibrium, and what the linearisation there says about the whole region."""

from collections.abc import Mapping, Sequence

from lyapgraph.algebra.extremes import Multiples, at_extremes
from lyapgraph.algebra.functions import gradient, substitute
from lyapgraph.algebra.linear import Matrix, determinant, jacobian
from lyapgraph.algebra.normal import divisors
from lyapgraph.algebra.poly import ONE, ZERO, Poly, starred, symbol, total
from lyapgraph.algebra.reach import components
from lyapgraph.certificate.theorems import Domination
from lyapgraph.kernel.matrices import check_metzler, check_stable, is_irreducible
from lyapgraph.kernel.positivity import spread
from lyapgraph.kernel.scope import Scope
from lyapgraph.kernel.system import Kind, require, show


def _check_face(scope: Scope, states: Sequence[str]) -> None:
    """The states stay zero if they all start so."""
    zero = dict.fromkeys(states, ZERO)
    for state in states:
        inflow = substitute(scope.velocity(state), zero)
        show(scope.facts, inflow, "==", "disease-free equilibrium", f"{state} has an inflow when nobody is infected")


def disease_free_scope(closed: Scope, values: Mapping[str, str]) -> Scope:
    """The closed region, with star(x) the disease-free equilibrium.

    States that have no value in `values` keep their symbols. Then all values given must be zero or follow from their
    own equations, and the equilibrium exists by Brouwer's theorem on the invariant face where the infected vanish.
    """
    system = closed.system
    step: Kind = "disease-free equilibrium"
    _check_face(closed, system.infected)
    scope = spread(closed)
    point = {starred(state): scope.constant(values[state]) for state in scope.field if state in values}
    require(all(p.symbols <= set(system.parameters) for p in point.values()), step, "a value is not explicit")
    require(all(point.get(starred(state)) == ZERO for state in system.infected), step, "an infected state is not zero")
    explicit = len(point) == len(scope.field)
    if not explicit:
        zeros = [state for state in scope.field if starred(state) in point]
        require(not any(point.values()) and not system.region, step, "the equilibrium is not given")
        _check_face(closed, zeros)
        scope.facts = scope.facts.with_signs(weak=[starred(x) for x in scope.field if x in scope.facts.weak])
    scope.known.update(point)
    for state in scope.field:
        show(scope.facts, scope.star(symbol(state)), ">=", step, f"{state} may be negative there")
    for value, relation in system.region:
        show(scope.facts, scope.star(value), relation, step, "it may lie outside the region")
    rates = [scope.star(p) for p in scope.field.values()]
    if explicit:
        for state, p in scope.field.items():
            for atom in divisors(p):
                require(scope.facts.nonzero(scope.star(symbol(atom))), step, f"{state}' may be undefined there")
        for state, rate in zip(scope.field, rates, strict=True):
            show(scope.facts, rate, "==", step, f"{state}' is not zero there")
    else:
        scope.facts = scope.facts.given_zero(rates)
    return scope


def linearisation(scope: Scope) -> Matrix:
    """J = F - V, the infected block of the Jacobian. R0 < 1 and R0 > 1 mean that it is stable and unstable."""
    matrix = jacobian(scope.field, scope.system.infected, {x: scope.star(symbol(x)) for x in scope.field})
    check_metzler(scope.facts, matrix, "threshold")
    return matrix


def block(matrix: Matrix, states: Sequence[str]) -> Matrix:
    kept = set(states)
    require(states and kept <= set(matrix), "threshold", "a block is empty or not infected")
    return {i: {j: entry for j, entry in matrix[i].items() if j in kept} for i in states}


def minor(matrix: Matrix, states: Sequence[str]) -> Poly:
    """A principal minor of -J."""
    return determinant(block(matrix, states), states) * (-1) ** len(states)


def remainder(scope: Scope, matrix: Matrix, state: str) -> Poly:
    """One entry of f = J x - x'."""
    return scope.resolve(total(entry * symbol(j) for j, entry in matrix[state].items()) - scope.field[state])


def by_extremes(scope: Scope, p: Poly) -> tuple[Multiples, Poly] | None:
    """How p >= 0 follows from the bounds on the uninfected states, where it has several and does so."""
    states = [x for x in scope.free if x in p.symbols and x not in scope.system.infected]
    if len(states) < 2:
        return None
    multiples: Multiples = []
    rest = ZERO
    for part in p.grouped(lambda m: tuple(x for x, k in m if k > 0 and x in scope.system.infected)).values():
        if (found := at_extremes(scope.facts, part, states)) is None:
            return None
        multiples, rest = [*multiples, *found[0]], rest + found[1]
    return multiples, rest


def dominating(scope: Scope, core: Sequence[str], data: Domination) -> Matrix:
    """The matrix, once it is shown to be a stable Metzler matrix on the core."""
    matrix = {i: {j: scope.constant(entry) for j, entry in data.matrix[i].items()} for i in core}
    require(all(j in matrix for row in matrix.values() for j in row), "threshold", "a matrix is not square")
    check_metzler(scope.facts, matrix, "threshold")
    for group in components(matrix):
        check_stable(
            scope.facts, block(matrix, group), {i: scope.constant(data.weights[i]) for i in group}, "threshold"
        )
    return matrix


def remainders(scope: Scope, matrix: Matrix) -> dict[str, Poly]:
    """All of f, which is shown to be >= 0."""
    found = {state: remainder(scope, matrix, state) for state in matrix}
    for state, value in found.items():
        if not by_extremes(scope, value):
            show(scope.facts, value, ">=", "threshold", f"{state}' may exceed its linear part")
    return found


def declines_strictly(scope: Scope, matrix: Matrix) -> bool:
    return any(scope.facts.positive(remainder(scope, matrix, state)) for state in matrix)


def assume_minors(scope: Scope, matrix: Matrix, minors: Sequence[Sequence[str]], relation: str) -> Scope:
    """If J is stable the principal minors of -J are positive, and at the threshold they are nonnegative.

    Even there, a proper part of an irreducible block is stable.
    """
    scope = scope.copy()
    groups = [set(group) for group in components(matrix) if is_irreducible(scope.facts, block(matrix, group))]
    for names in map(scope.system.some, minors):
        proper = any(set(names) < group for group in groups)
        scope.facts = scope.facts.given(minor(matrix, names), ">" if proper else relation)
    return scope


def check_invasion(scope: Scope, matrix: Matrix, core: Sequence[str], weights: Mapping[str, str] | None) -> None:
    """The core is irreducible and can be present in the region. With `weights`, J is stable without it."""
    why = "the infected states do not all infect one another (the next-generation matrix is reducible)"
    require(is_irreducible(scope.facts, block(matrix, core)), "persistence", why)
    require(_can_enter(scope, core), "persistence", "the region is not shown to contain an infected state")
    others = [i for i in matrix if i not in core]
    if weights is not None and others:
        check_stable(
            scope.facts, block(matrix, others), {i: scope.constant(w) for i, w in weights.items()}, "threshold"
        )


def _can_enter(scope: Scope, core: Sequence[str]) -> bool:
    """Whether the region goes on from the equilibrium toward an infected state, perhaps at the cost of another."""
    facts = scope.facts
    tight = [
        (gradient(value, scope.field), relation)
        for value, relation in scope.system.region
        if relation == "==" or not facts.positive(scope.star(value))
    ]
    donors = [None, *(x for x in scope.field if tight and facts.positive(scope.star(symbol(x))))]
    for state in core:
        for donor in donors:
            move = {state: ONE} if donor is None else {state: ONE, donor: -ONE}
            if all(facts.holds(total(g.get(x, ZERO) * d for x, d in move.items()), op) for g, op in tight):
                return True
    return False
