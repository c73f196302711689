"""The terms a_ij G_ij that bound each D_i'.

Each vertex has a potential H_i = h(m) that its own derivative has with a minus sign. A term a*h(m) of D_i' that may be
positive is charged to the vertex j whose potential bounds it, as a*(H_j - H_i). So every cycle sums to zero.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from typing import TypeVar

from lyapgraph.algebra.effort import allowance
from lyapgraph.algebra.normal import text
from lyapgraph.algebra.poly import ZERO, Monomial, Poly, total
from lyapgraph.certificate.steps import Term
from lyapgraph.certificate.theorems import Function
from lyapgraph.certificate.witnesses import GivenProof, GivenVertex
from lyapgraph.kernel.system import Rejected, rejecting
from lyapgraph.search.constructions.digraph import function_of, vertex_blocks
from lyapgraph.search.derivation.deviations import product_terms
from lyapgraph.search.derivation.expansion import Expansion, expansion_of, is_nonnegative, is_quadratic, one_signed
from lyapgraph.search.inequality import general
from lyapgraph.search.inequality.volterra import Calculus, Combination, add, own
from lyapgraph.search.partial_proof import PartialProof
from lyapgraph.search.preliminaries import Preliminaries
from lyapgraph.search.review.given import readings
from lyapgraph.structure.compartments import drivers

T = TypeVar("T")
# A bound that is false uses up any work that it is given, and somebody is waiting for the answer.
_SHARE = 1 / 8
NOT_GIVEN = "0"
"""The function of a vertex that has none yet."""


def derivations(known: Preliminaries, vertices: Sequence[GivenVertex]) -> Iterator["Derivation"]:
    """One for each way in which `check` works on its domain at the endemic equilibrium."""
    theorem = Function("endemic", known.bare, ())
    start = PartialProof(known.structure, known.checker.setting(theorem.setting).function_scope(theorem))
    return (Derivation(proof, vertices) for proof in readings(start, GivenProof("endemic", vertices), ()))


class Derivation:
    """A digraph that is partly given, in one scope."""

    def __init__(self, proof: PartialProof, vertices: Sequence[GivenVertex]) -> None:
        self.proof, self.scope, self.calculus = proof, proof.scope, Calculus(proof.scope)
        self.vertices = {vertex.name: vertex for vertex in vertices}
        self.infected = [x for x in self.scope.free if x in self.scope.system.infected]
        self._rates: dict[str, Expansion] = {}

    def _attempt(self, work: Callable[[], T]) -> T | None:
        with suppress(Rejected), allowance(self.proof.budget * _SHARE), rejecting():
            return work()
        return None

    def function(self, i: str) -> Poly:
        return self.scope.read(self.vertices[i].D)

    def states(self, i: str) -> list[str]:
        used = self.function(i).symbols
        return [x for x in self.scope.free if x in used]

    def _limit(self, terms: Sequence[Term]) -> Poly:
        return total(self.scope.constant(term.a) * self.scope.read(term.G) for term in terms)

    def rate(self, i: str) -> Expansion:
        if i not in self._rates:
            self._rates[i] = expansion_of(self.calculus, self.function(i))
        return self._rates[i]

    def excess(self, i: str, terms: Sequence[Term]) -> Expansion:
        """D_i' less the terms."""
        return expansion_of(self.calculus, self.function(i), self._limit(terms)) if terms else self.rate(i)

    def closes(self, i: str, terms: Sequence[Term], methods: int | None = None) -> bool:
        """Whether D_i' is shown to be at most the sum of the terms."""
        limit = self._limit(terms)
        pieces = self._attempt(lambda: general.bound(self.calculus, self.function(i), limit, "bound", "", methods))
        return pieces is not None

    def loose(self, expansion: Expansion) -> Combination:
        """The terms that may be positive."""
        return {key: c for key, c in expansion.terms.items() if not is_nonnegative(self.calculus, -c)}

    def _drivers(self, key: Monomial) -> list[str]:
        """The states on which a term depends, the infected ones first."""
        return sorted(drivers(key, self.scope.free), key=lambda x: x not in self.infected)

    @cached_property
    def potentials(self) -> dict[str, Monomial]:
        """For each vertex that has a function, the m of its potential h(m). One that another vertex needs is best."""
        needs = {i: self.loose(self.rate(i)) for i in self.vertices}
        found = {}
        for i in self.vertices:
            wanted = {key for j, keys in needs.items() if j != i for key in keys}
            driving = {own(x) for key in wanted for x in self._drivers(key)}
            infected = [own(x) for x in reversed(self.states(i)) if x in self.infected]
            paid = [key for key, c in self.rate(i).terms.items() if not is_nonnegative(self.calculus, c)]
            options = [key for key in infected if key in driving and key in paid]
            options += [key for key in paid if key in wanted] + [key for key in infected if key in paid]
            if options := options + infected + [own(x) for x in reversed(self.states(i))]:
                found[i] = options[0]
        return found

    def _source(self, i: str, key: Monomial) -> Monomial | None:
        """The potential to which a term of D_i' is charged, or None if the vertex must absorb the term itself."""
        if key == self.potentials.get(i):
            return None
        if key in self.potentials.values():
            return key
        outside = [own(x) for x in self._drivers(key) if x not in self.states(i)]
        return outside[0] if outside else None

    def _charges(self, i: str, terms: Combination) -> Combination:
        charged: Combination = {}
        for key, c in terms.items():
            add(charged, self._source(i, key) or (), c)
        return charged

    def _gains(self, i: str) -> Combination:
        """The net flows into the vertex's own state, such as (1 - x)*y, each at the equilibrium."""
        blocks = [block for block in self.rate(i).blocks if own(block.state) == self.potentials.get(i)]
        return {key: block.weight * c for block in blocks for key, c in self.calculus.flows(block.state).items()}

    def _supplier(self, i: str, key: Monomial) -> str:
        """The vertex with that potential, or else a name for it. Copies of one are dealt out in order, an arc each."""
        copies = [j for j, potential in self.potentials.items() if potential == key]
        if not copies:
            name = key[0][0]
            while name in self.potentials:
                name += "'"
            return name
        taken = {k: term.j for k, vertex in self.vertices.items() for term in vertex.terms if term.j in copies}
        users = [k for k in self.vertices if k not in taken and key in self._charges(k, self.loose(self.rate(k)))]
        dealt = dict(zip(users, (j for j in copies if j not in taken.values()), strict=False))
        return (dealt | taken).get(i, copies[0])

    def _term(self, i: str, source: Monomial, a: Poly) -> Term:
        other, mine = (text(self.calculus.ratio(key)) for key in (source, self.potentials[i]))
        rise = f"{other} - log({other}) - {mine} + log({mine})"
        return Term(self._supplier(i, source), text(one_signed(self.calculus, a)), rise)

    def is_backward(self, i: str, term: Term) -> bool:
        """Whether G rises with the vertex's own potential, as it does on a reversed arc."""
        slope = self.calculus.of(self.scope.read(term.G)).get(self.potentials.get(i, ()), ZERO)
        return not self.has_quadratics and i in self.potentials and self.calculus.facts.positive(slope)

    @cached_property
    def has_quadratics(self) -> bool:
        """If so, every G_ij is a product of deviations: one of another kind would not cancel them along a cycle."""
        return any(is_quadratic(self.calculus, self.function(i)) for i in self.vertices)

    def _candidates(self, i: str) -> Iterator[list[Term]]:
        """The vertex's terms with some added; then others in their place."""
        claimed = list(self.vertices[i].terms)
        if self.has_quadratics:
            functions = {j: self.function(j) for j in self.vertices}
            found = self._attempt(lambda: product_terms(self.scope, functions, i)) or []
            sources = {term.j for term in claimed}
            yield from (claimed + [term for term in found if term.j not in sources], found)
            return
        usable = claimed and not any(self.is_backward(i, term) for term in claimed)
        options = [(claimed, self.loose(self.excess(i, claimed)))] if usable else []
        options += [([], self.loose(self.rate(i))), ([], self._gains(i))]
        rank = {j: place for place, j in enumerate(self.vertices)}
        for kept, terms in options if i in self.potentials else ():
            charges = {key: a for key, a in self._charges(i, terms).items() if not self.calculus.facts.zero(a)}
            if all(is_nonnegative(self.calculus, a) for a in charges.values()):
                added = [self._term(i, key, a) for key, a in charges.items()]
                yield kept + sorted(added, key=lambda term: rank.get(term.j, len(rank)))

    def proposal(self, i: str) -> list[Term] | None:
        """Terms that are shown to bound D_i': those given, if they do."""
        claimed = list(self.vertices[i].terms)
        if self.closes(i, claimed, methods=1):
            return claimed
        options: list[list[Term]] = []
        for terms in self._candidates(i):
            if terms != claimed and terms not in options:
                options.append(terms)
        # The quickest method is tried on all before the others are on any.
        tries = [(claimed, None)] * bool(claimed) + [(terms, n) for n in (1, None) for terms in options] + [([], None)]
        return next((terms for terms, methods in tries if self.closes(i, terms, methods)), None)

    def obstacles(self, i: str) -> Combination:
        """The terms that may be positive after the other vertices have been charged."""
        charged = next((terms for terms in self._candidates(i) if terms), [])
        return self.loose(self.excess(i, charged)) or self.loose(self.rate(i))

    def _usual_function(self, state: str) -> str:
        """The state's Volterra term, with those of the susceptibles that flow into it and that no vertex has."""
        infected = [own(x) for x in self.infected]
        inside = {x for i in self.vertices if self.potentials.get(i) not in infected for x in self.states(i)}
        others = [x for x in self.proof.upstream([state]) if x not in self.infected and x not in inside and x != state]
        blocks = self._attempt(
            lambda: vertex_blocks(self.calculus, state, self.infected, self.proof.dependence(others))
        )
        if blocks and state in self.infected and all(is_nonnegative(self.calculus, each.weight) for each in blocks):
            return function_of(self.calculus, blocks)[0]
        return f"volterra({state})"

    def _lacking(self) -> dict[str, str]:
        """The vertices still to be given a function, each with its state."""
        if not self.vertices:
            cyclic = [x for block in self.proof.blocks() if len(block) > 1 for x in block]
            return {x: x for x in self.infected if x in cyclic} or {x: x for x in self.infected}
        found = {i: i for i, vertex in self.vertices.items() if vertex.D == NOT_GIVEN and i in self.scope.free}
        for i in () if self.has_quadratics else self.potentials:
            keys = self._charges(i, self.loose(self.rate(i))).keys() - self.potentials.values()
            if keys and not self.closes(i, self.vertices[i].terms, None if self.vertices[i].terms else 1):
                found |= {self._supplier(i, key): key[0][0] for key in sorted(keys)}
        return found

    def with_lacking_vertices(self, added: Collection[str] = ()) -> "Derivation":
        """The digraph with a vertex for each state that a bound calls for. No state is `added` twice."""
        lacking = {name: state for name, state in self._lacking().items() if state not in added}
        if not lacking:
            return self
        vertices = dict(self.vertices)
        for name, state in lacking.items():
            terms = vertices[name].terms if name in vertices else []
            vertices[name] = GivenVertex(name, self._usual_function(state), terms)
        larger = Derivation(self.proof, list(vertices.values()))
        larger.calculus, larger._rates = self.calculus, {i: r for i, r in self._rates.items() if i not in lacking}
        return larger.with_lacking_vertices({*added, *lacking.values()})

    def balance(self, state: str) -> tuple[Poly, Poly]:
        """The gains and the losses of a state at the equilibrium, which are equal."""
        values = self.calculus.flows(state).values()
        losses = [c for c in values if self.calculus.facts.signs.termwise(-c) > 0]
        return total(c for c in values if c not in losses), ZERO - total(losses)
