"""Quadratic vertices around one infected state: SIRS and its relatives.

Once the susceptibles are replaced by the total, every other equation is affine. Each such state z and the infected I
then form a two-cycle whose terms +-(I - I*)(z - z*) sum to zero.
"""

from collections.abc import Iterator, Sequence

from lyapgraph.algebra.functions import UnsupportedError, derivative, divide, substitute
from lyapgraph.algebra.linear import affine
from lyapgraph.algebra.normal import cancel, compact, factored, text
from lyapgraph.algebra.poly import ONE, ZERO, Poly, symbol, term, total
from lyapgraph.certificate.steps import Coordinate, Lyapunov, Term, Vertex
from lyapgraph.kernel.scope import Scope
from lyapgraph.search.bounds import sum_text
from lyapgraph.search.causes import Cause
from lyapgraph.search.inequality.differences import divided_difference
from lyapgraph.search.inequality.general import shape
from lyapgraph.search.inequality.squares import MAX_STATES, deviation_text, squares
from lyapgraph.search.inequality.volterra import Calculus
from lyapgraph.search.obstacles import Stuck
from lyapgraph.search.partial_proof import PartialProof
from lyapgraph.search.reductions.totals import susceptibles
from lyapgraph.search.weights.unknown import solved_weights, unknown_weights
from lyapgraph.structure.compartments import stays_empty


def _centre(scope: Scope, states: Sequence[str]) -> str | None:
    """The one infected state whose equation is not affine, if it grows only with itself."""
    found = [x for x in states if x in scope.system.infected and not affine(scope.velocity(x), scope.free)]
    return (
        found[0]
        if len(found) == 1 and len(states) <= MAX_STATES and stays_empty({x: scope.velocity(x) for x in found}, found)
        else None
    )


def use_total(proof: PartialProof, core: Sequence[str]) -> bool:
    """Replace the susceptibles by a total, weighted if need be so that only it and the infected drive it."""
    scope, states = proof.scope, proof.upstream(core)
    centre, hosts = _centre(scope, states), [x for x in states if x in susceptibles(scope)]
    if centre is None or len(hosts) != 1:
        return False
    weights = unknown_weights(states, ones=(centre, hosts[0]))
    plain = affine(total(scope.velocity(x) for x in states), scope.free)
    form = affine(total(weight * scope.velocity(x) for x, weight in weights.items()), scope.free)
    if plain is None or form is None:
        return False
    rate = plain[0].get(hosts[0], ZERO)
    equations = [form[0].get(x, ZERO) - rate * weight for x, weight in weights.items() if weight != ONE]
    solved = {x: compact(weight) for x, weight in (solved_weights(equations, weights) or {}).items()}
    divides = any(atom.symbols.issuperset(states) for atom in scope.velocity(centre).atoms())
    if divides or not solved or not all(map(scope.facts.positive, solved.values())):
        solved = dict.fromkeys(states, ONE)
    name = proof.total_name(states) if set(solved.values()) == {ONE} else proof.fresh("M")
    return proof.attempt(Coordinate(name, sum_text(solved), replaces=hosts[0]))


def _functions(
    proof: PartialProof, centre: str, others: list[str]
) -> tuple[dict[str, str], dict[str, tuple[Poly, Poly]]]:
    """Each D_i, and for each other state z the (A, rho) with D_centre' = A*rho*(I - I*)(z - z*) + ..."""
    scope, calculus = proof.scope, Calculus(proof.scope)
    velocity = scope.velocity(centre)
    force = term(calculus.incidence_key(centre, calculus.key(derivative(velocity, others[0]))))
    force = cancel(force * (scope.facts.sign(force) or 1))
    if force == symbol(centre) or any(len(atom.symbols & scope.free.keys()) > 1 for atom in velocity.atoms()):
        force, functions = symbol(centre), {centre: f"volterra({centre})"}
    else:
        dummy = proof.fresh("s")
        below = text(substitute(force, {centre: symbol(dummy)}))
        functions = {centre: f"integral(({dummy} - star({centre}))/({below}), {dummy}, star({centre}), {centre})"}
    per_capita = divide(velocity, force)
    per_capita = substitute(per_capita, {centre: scope.star(symbol(centre))})
    couplings = {}
    for z in others:
        ((key, constant),) = (
            factored(divided_difference(per_capita, z, scope.star(symbol(z)))).collected(scope.free).items()
        )
        per_capita = substitute(per_capita, {z: scope.star(symbol(z))})
        if any(atom not in scope.free for atom, _ in key):
            raise UnsupportedError("the coupling is not constant, nor divided by a total")
        couplings[z] = constant, term(key)
        square = f"({deviation_text(scope, z)})^2"
        functions[z] = (
            f"volterra({z})" if key == ((z, -1),) else f"{square}/(2*{text(term(key) ** -1)})" if key else f"{square}/2"
        )
    return functions, couplings


def construct(proof: PartialProof, states: Sequence[str]) -> Iterator[Lyapunov]:
    scope, calculus = proof.scope, Calculus(proof.scope)
    centre = _centre(scope, states)
    others = [x for x in states if x != centre]
    forms = {z: affine(scope.velocity(z), scope.free) for z in others}
    if centre is None or not all(forms.values()):
        return
    try:
        functions, couplings = _functions(proof, centre, others) if others else ({centre: f"volterra({centre})"}, {})
    except (UnsupportedError, ValueError):
        return
    drive = {z: form[0].get(centre, ZERO) for z, form in forms.items() if form}
    sides = {z: scope.facts.sign(couplings[z][0]) for z in others}
    for z in others:
        if not sides[z] or not scope.facts.nonnegative(-drive[z] * sides[z]):
            doubt = -drive[z] * sides[z]
            raise Stuck(Cause.SAME_SIGNS, centre, z, term=doubt, enough=[doubt] if sides[z] else ())

    def vertex(name: str, function: str, terms: list[Term], potential: str) -> Vertex:
        value = scope.read(function)
        limit = total(scope.read(t.a) * scope.read(t.G) for t in terms)
        slack, nonnegative = squares(scope, limit - scope.rate(value)), shape(calculus, value, "D may be negative")
        return Vertex(name, function, terms, potential, nonnegative, slack)

    def product(z: str, side: int) -> str:
        divisor = couplings[z][1] ** -1
        shown = f"({deviation_text(scope, centre)})*({deviation_text(scope, z)})"
        return "-" * (side < 0) + shown + ("" if divisor == ONE else f"/({text(divisor)})")

    matrix = {centre: {z: couplings[z][0] * sides[z] for z in others}} | {
        z: {centre: -drive[z] * sides[z]} for z in others
    }
    if all(scope.facts.positive(matrix[z][centre]) for z in others):
        try:
            arcs = [Term(z, text(matrix[centre][z]), product(z, sides[z])) for z in others]
            vertices = [vertex(centre, functions[centre], arcs, "0")]
            for z in others:
                back = Term(centre, text(matrix[z][centre]), product(z, -sides[z]))
                vertices.append(vertex(z, functions[z], [back], product(z, sides[z])))
        except Stuck as error:
            if error.obstacle.remedies:
                raise
        else:
            weights = {centre: "1"} | {z: text(divide(matrix[centre][z], matrix[z][centre])) for z in others}
            yield Lyapunov(vertices, weights)
            return
    # No bounds vertex by vertex: take the sum, in which the squares may absorb what does not cancel.
    parts = [functions[centre]]
    for z, form in forms.items():
        pull = matrix[z][centre]
        if form and not scope.facts.positive(pull):
            pull = pull - form[0].get(z, ZERO)
        parts.append(f"({text(divide(matrix[centre][z], pull))})*{functions[z]}")
    yield Lyapunov([vertex("1", " + ".join(parts), [], "0")], {"1": "1"})
