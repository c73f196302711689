"""Counterexamples to the steps of a hand-written proof. Each check returns what it has shown."""

from collections.abc import Sequence
from functools import lru_cache
from typing import assert_never

from flint import arb_mat, fmpq

from lyapgraph.algebra.functions import gradient, substitute
from lyapgraph.algebra.linear import jacobian
from lyapgraph.algebra.normal import vanishes
from lyapgraph.algebra.poly import ZERO, Poly, starred, symbol, total
from lyapgraph.algebra.reach import reached
from lyapgraph.algebra.reader import Names
from lyapgraph.certificate import witnesses
from lyapgraph.kernel.system import require
from lyapgraph.kernel.witness.balls import Number, shown, sign
from lyapgraph.kernel.witness.instance import Instance, Point
from lyapgraph.kernel.witness.spectrum import growth

read = lru_cache(maxsize=2000)(Names.read)


def _uninvaded(model: Instance, rest: Point, zero: Sequence[str]) -> Point:
    signs = {x: sign(rest.numbers[x]) for x in model.states}
    require(signs == {x: int(x not in zero) for x in signs}, "witness", "the equilibrium has other zeros")
    matrix = jacobian(model.system.field, zero, dict.fromkeys(zero, ZERO))
    stable = growth({i: {j: rest.value(entry) for j, entry in row.items()} for i, row in matrix.items()}) == -1
    require(stable, "witness", "the equilibrium may be invaded")
    return rest


class ProofAt:
    """A proof at a verified equilibrium, and at a state of its domain that is given in terms of that equilibrium."""

    def __init__(self, model: Instance, data: witnesses.AgainstProof) -> None:
        self.model, proof = model, data.proof
        self.where = "at a state of the domain" + (f" ({', '.join(data.domain)})" if data.domain else "")
        self.vertices = {vertex.name: vertex for vertex in proof.vertices}
        require(0 < len(self.vertices) == len(proof.vertices), "witness", "a vertex is repeated, or there is none")
        self.claimed = {vertex.name: vertex.c for vertex in proof.vertices if vertex.c is not None}
        require(len(self.claimed) in (0, len(self.vertices)), "witness", "only some vertices have a weight")
        sources = [term.j for vertex in proof.vertices for term in vertex.terms]
        require(all(j in self.vertices for j in sources), "witness", "a term names no vertex")
        if proof.equilibrium == "disease_free":
            rest = model.disease_free(data.equilibrium, -1)
        elif proof.zero:
            rest = _uninvaded(model, model.equilibrium(data.equilibrium, "closure"), proof.zero)
        else:
            rest = model.equilibrium(data.equilibrium)
            require(model.is_positive(rest), "witness", "the equilibrium is not positive")

        names = model.system.names
        require(set(data.state) == set(model.states), "witness", "a state has other coordinates than the model")
        stars = {starred(state): names.star(p) for state, p in rest.known.items()}
        state = {name: substitute(p, stars) for name, p in model.expressions(data.state).items()}
        near = {starred(name): rest.numbers[name] for name in model.states if name not in rest.known}
        self.point = Point(model.values | near, stars | state)
        model.check_state(self.point)
        positive = all(self.point.numbers[x] > 0 for x in model.states if x not in (proof.zero or ()))
        require(proof.equilibrium == "disease_free" or positive, "witness", "a state is zero")
        for reading, relation in map(names.read_relation, data.domain):
            self.point.check_defined(reading.needs)
            self.point.check([(model.fix(reading.value), relation)], "the state is off the domain")

    def read(self, source: str, constant: bool = False) -> Poly:
        reading = read(self.model.system.names, source)
        self.point.check_defined(reading.needs)
        moves = not reading.value.symbols.isdisjoint(self.model.system.states)
        require(not (constant and moves), "witness", f"{source} is not constant")
        return reading.value

    def value(self, source: str, constant: bool = False) -> Number:
        return self.point.value(self.read(source, constant))

    def rate(self, vertex: str) -> Number:
        """D_i' at the state."""
        slopes = gradient(self.read(self.vertices[vertex].D), self.model.system.field)
        return sum((self.point.value(p) * self.point.value(self.model.field[x]) for x, p in slopes.items()), fmpq(0))

    def laplacian(self) -> dict[str, dict[str, Number]]:
        matrix = {i: dict.fromkeys(self.vertices, fmpq(0)) for i in self.vertices}
        for i, vertex in self.vertices.items():
            for term in vertex.terms:
                if term.j != i:
                    a = self.value(term.a, constant=True)
                    matrix[i][i] += a
                    matrix[i][term.j] -= a
        return matrix

    def weights(self) -> dict[str, Number]:
        """The claimed weights, or else the cofactors."""
        if self.claimed:
            return {i: self.value(c, constant=True) for i, c in self.claimed.items()}
        matrix = self.laplacian()
        minors = {k: [[matrix[i][j] for j in matrix if j != k] for i in matrix if i != k] for k in matrix}
        return {k: arb_mat(rows).det() if rows else fmpq(1) for k, rows in minors.items()}

    def imbalance(self) -> dict[str, Number]:
        """c_i * (sum of a_ik) - sum of c_k a_ki."""
        matrix, c = self.laplacian(), self.weights()
        return {i: sum((c[k] * matrix[k][i] for k in matrix), fmpq(0)) for i in matrix}

    def derivative(self) -> Number:
        return sum((c * self.rate(i) for i, c in self.weights().items()), fmpq(0))

    def function(self) -> Number:
        return sum((c * self.value(self.vertices[i].D) for i, c in self.weights().items()), fmpq(0))

    def bound(self, vertex: str) -> Number:
        return sum((self.value(term.a) * self.value(term.G) for term in self.vertices[vertex].terms), fmpq(0))

    def cycle_sum(self, arcs: Sequence[tuple[str, int]]) -> Number:
        return sum((self.value(self.vertices[i].terms[place].G) for i, place in arcs), fmpq(0))


def check_fault(proof: ProofAt, fault: witnesses.Fault) -> str:
    match fault:
        case witnesses.BoundFails(i):
            rate, limit = proof.rate(i), proof.bound(i)
            require(rate > limit, "witness", f"the bound on D_{i}' is not shown to fail")
            return f"D_{i}' exceeds its bound by {shown(rate - limit)} {proof.where}"
        case witnesses.NegativeArc(i, place):
            term = proof.vertices[i].terms[place]
            require((a := proof.value(term.a)) < 0, "witness", "the weight of the arc is not shown to be negative")
            return f"a_{i},{term.j} = {shown(a)} is negative"
        case witnesses.PositiveCycle(arcs):
            return _positive_cycle(proof, arcs)
        case witnesses.Unbalanced(vertices):
            require(proof.claimed and vertices, "witness", "no weights are claimed, or no vertex is named")
            excess = proof.imbalance()
            require(all(sign(excess[i]) for i in vertices), "witness", "the weights are not shown to be out of balance")
            return f"the claimed weights do not balance at {vertices_text(vertices)}"
        case witnesses.Increasing():
            require((rate := proof.derivative()) > 0, "witness", "D' is not shown to be positive")
            return f"D' = {shown(rate)} > 0 {proof.where}"
        case witnesses.Negative():
            require((value := proof.function()) < 0, "witness", "D is not shown to be negative")
            return f"D = {shown(value)} < 0 {proof.where}"
        case witnesses.Zero():
            return _zero(proof)
    assert_never(fault)


def vertices_text(vertices: Sequence[str]) -> str:
    return f"{'vertex' if len(vertices) == 1 else 'vertices'} {', '.join(vertices)}"


def cycle_text(arcs: Sequence[tuple[str, int]]) -> str:
    return f"cycle {' -> '.join(i for i, _ in (arcs[-1], *arcs))}"


def _positive_cycle(proof: ProofAt, arcs: Sequence[tuple[str, int]]) -> str:
    heads, terms = [i for i, _ in arcs], [proof.vertices[i].terms[place] for i, place in arcs]
    closed = [term.j for term in terms] == heads[-1:] + heads[:-1]
    require(heads and closed and len(set(heads)) == len(heads), "witness", "the arcs do not form a cycle")
    require(all(proof.value(term.a) > 0 for term in terms), "witness", "an arc of the cycle may have weight zero")
    require((found := proof.cycle_sum(arcs)) > 0, "witness", "the sum along the cycle is not shown to be positive")
    return f"the {cycle_text(arcs)} has the sum {shown(found)} > 0 {proof.where}"


def _zero(proof: ProofAt) -> str:
    vertices = proof.vertices
    if proof.claimed:
        c = {i: proof.read(weight, constant=True) for i, weight in proof.claimed.items()}
    else:
        # A cofactor sums over the spanning trees that point away from its vertex, and may have none.
        heads: dict[str, list[str]] = {j: [] for j in vertices}
        for i, vertex in vertices.items():
            for term in vertex.terms:
                heads[term.j] += [i] if proof.read(term.a, constant=True) else []
        c = {i: symbol(f"#c{i}") for i in vertices if len(reached(heads, [i])) == len(vertices)}
    function = total(weight * proof.read(vertices[i].D) for i, weight in c.items())
    require(vanishes(function), "witness", "D is not shown to be identically zero")
    return "D is identically zero"
