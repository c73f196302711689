"""Counterexamples to the steps of a hand-written proof."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import islice, product
from typing import assert_never

import numpy as np
from flint import arb, ctx

from lyapgraph.algebra.functions import gradient
from lyapgraph.algebra.normal import vanishes
from lyapgraph.algebra.poly import Poly, starred, total
from lyapgraph.certificate import witnesses
from lyapgraph.errors import AnalysisError
from lyapgraph.kernel.witness import check_witness
from lyapgraph.kernel.witness.balls import FAILURES, PRECISION, sign
from lyapgraph.kernel.witness.proofs import ProofAt, cycle_text, read, vertices_text
from lyapgraph.model.model import Model
from lyapgraph.numerics.batch import Batch
from lyapgraph.search.refute.exact import Exact, round_values
from lyapgraph.search.refute.refutation import Refutation
from lyapgraph.search.refute.space import Space
from lyapgraph.search.refute.states import Domain, Excess

ORDER = ("bound", "cycle", "weights", "function")
MAX_CYCLES, OTHER_VALUES = 300, 16

Arcs = list[tuple[str, int]]
Suspect = tuple[str, str | None]
Goal = tuple[type[witnesses.Fault], str]
"""A kind of fault, and the vertex that it is about, if any."""
INCREASING: Goal = witnesses.Increasing, ""


def search_proof(
    model: Model, proof: witnesses.GivenProof, domain: list[str], suspects: list[Suspect], stop: Callable[[], bool]
) -> list[Refutation]:
    found: dict[Goal, Refutation] = {}
    with np.errstate(all="ignore"), ctx.workprec(PRECISION), suppress(*FAILURES):
        floats = _FloatProof(Space(model), proof, domain)
        goals = floats.goals(suspects)
        for tried, point in enumerate(floats.references()):
            with suppress(*FAILURES):
                at = _AtEquilibrium(floats, point)
                for goal in goals:
                    if goal not in found and not stop() and (refutation := at.refute(goal, 3 if tried < 2 else 1)):
                        found[goal] = refutation
            # Once the proof is false, other values could only add to the list of its faults.
            if stop() or len(found) == len(goals) or (found and tried >= (1 if INCREASING in found else 6)):
                break
    return sorted(found.values(), key=lambda refutation: ORDER.index(str(refutation.step)))


def climbs(model: Model, proof: witnesses.GivenProof, domain: list[str], seed: int) -> Iterator[Refutation | None]:
    """For one set of values after another, a state at which D' > 0, or None. It ends when no new values are found."""
    space = Space(model)
    space.rng = np.random.default_rng(seed)
    floats, seen = _FloatProof(space, proof, domain), set[tuple[float, ...]]()

    def climb(point: np.ndarray) -> list[Refutation | None]:
        with np.errstate(all="ignore"), ctx.workprec(PRECISION), suppress(*FAILURES):
            at = _AtEquilibrium(floats, point)
            at.proof.derivative()  # values at which it is undefined do not count
            return [at.refute(INCREASING, 3)]
        return []

    while True:
        before = len(seen)
        with np.errstate(all="ignore"):
            points = list(floats.references())
        for point in points:
            if (values := tuple(point[space.values])) not in seen and (outcome := climb(point)):
                seen.add(values)
                yield from outcome
        if len(seen) == before:
            return


class _FloatProof:
    """The proof in floats."""

    def __init__(self, space: Space, proof: witnesses.GivenProof, domain: list[str]) -> None:
        self.space, self.proof, self.domain = space, proof, domain
        self.vertices = {vertex.name: vertex for vertex in proof.vertices}
        self.functions = {i: self.read(vertex.D) for i, vertex in self.vertices.items()}
        self.used = frozenset().union(*(p.symbols for p in self.functions.values()))
        stated = [(reading.value, op) for reading, op in map(space.system.names.read_relation, domain)]
        self.relations = [*space.system.region, *stated]
        self._field = Batch(list(space.field.values()), space.names)
        self._slopes: dict[str, tuple[list[int], Batch]] = {}
        self._terms: dict[str, tuple[Batch, Batch]] = {}

    def read(self, source: str) -> Poly:
        value = read(self.space.system.names, source).value
        if not value.symbols <= self.space.row.keys():
            raise AnalysisError("the proof uses a counter, which has no equilibrium")
        return value

    def goals(self, suspects: list[Suspect]) -> list[Goal]:
        goals: list[Goal] = []
        for step, vertex in suspects:
            chosen = [vertex] if vertex in self.vertices else list(self.vertices)
            if step == "bound" and (len(self.vertices) > 1 or self.vertices[chosen[0]].terms):
                goals += [goal for i in chosen for goal in ((witnesses.NegativeArc, i), (witnesses.BoundFails, i))]
            elif step == "function":
                goals += [(witnesses.Zero, ""), (witnesses.Negative, "")]
            elif step in ("cycle", "weights"):
                goals.append((witnesses.PositiveCycle if step == "cycle" else witnesses.Unbalanced, ""))
        return list(dict.fromkeys([INCREASING, *goals]))

    def references(self) -> Iterator[np.ndarray]:
        """Points whose reference is the proof's equilibrium: at the file's values if they will do, then at others."""
        space = self.space
        if self.proof.equilibrium == "disease_free":
            yield from space.on_side(space.base[:, space.allowed(space.base)], -1).T
            yield from self._one_value_changed().T
            for spread, sharpen, digits in ((1.0, 5, 3), (2.5, 5, 3), (2.5, 0, 3), (4.0, 3, 3), (1.5, 18, 7)):
                gap = 5 * 10.0**-digits
                near = space.on_side(space.around_base(spread), -1, sharpen, gap)[:, : OTHER_VALUES // 2]
                yield from space.on_side(round_values(space, near, digits), -1, gap=gap).T[: OTHER_VALUES // 4]
            return
        nowhere = space.mask(self.proof.zero or ())
        for spread in (0.0, 1.0, 1.0, 2.5, 4.0):
            starts = (
                space.around_base(spread, OTHER_VALUES // 2)
                if spread
                else space.base.repeat(min(24, space.width), axis=1)
            )
            points = space.with_starts(starts, 3.0)
            if spread:
                points = round_values(space, space.settle(points, nowhere, joint=True)[0], 2)
            points, found = space.settle(points, nowhere)
            points[space.stars] = points[space.state]
            yield from points[:, found].T[: OTHER_VALUES // 4 if spread else 1]

    def _one_value_changed(self) -> np.ndarray:
        """The file's values with one of them changed so that R0 is just below 1, where a function fails first."""
        space = self.space
        factors = np.exp(np.linspace(-5, 5, 80))
        rows = np.arange(len(space.system.parameters))[: max(1, space.width // 8)]
        points = space.base.repeat(len(rows) * len(factors), axis=1)
        points[rows.repeat(len(factors)), np.arange(points.shape[1])] *= np.tile(factors, len(rows))
        points = round_values(space, points, 2)
        points = space.on_side(points[:, space.allowed(points)], -1)
        cost = space.distance(points) / 50 - space.threshold(points)
        return points[:, np.argsort(cost, kind="stable")[:1]]

    def rates(self, weights: dict[str, float], points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The sum of c_i D_i', and the size of its terms."""
        field, field_sizes = self._field.with_sizes(points)
        value, size = np.zeros((2, points.shape[1]))
        for i, c in weights.items():
            if i not in self._slopes:
                slopes = gradient(self.functions[i], self.space.field)
                places = [self.space.states.index(x) for x in slopes]
                self._slopes[i] = places, Batch(list(slopes.values()), self.space.names)
            places, batch = self._slopes[i]
            slope, slope_sizes = batch.with_sizes(points)
            value += c * (slope * field[places]).sum(axis=0)
            size += abs(c) * (slope_sizes * field_sizes[places]).sum(axis=0)
        return value, size

    def terms(self, i: str) -> tuple[Batch, Batch]:
        if i not in self._terms:
            terms = self.vertices[i].terms
            a, g = [self.read(term.a) for term in terms], [self.read(term.G) for term in terms]
            self._terms[i] = Batch(a, self.space.names), Batch(g, self.space.names)
        return self._terms[i]

    def over_bound(self, i: str, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        value, size = self.rates({i: 1.0}, points)
        a, (g, sizes) = self.terms(i)[0](points), self.terms(i)[1].with_sizes(points)
        return value - (a * g).sum(axis=0), size + (abs(a) * sizes).sum(axis=0)

    @cached_property
    def cycles(self) -> list[tuple[Arcs, Batch]]:
        """Cycles with different sums that are not zero: a shortest one through each term, and some more."""
        import networkx as nx

        places: dict[tuple[str, str], list[int]] = {}
        for i, vertex in self.vertices.items():
            for place, term in enumerate(vertex.terms):
                places.setdefault((term.j, i), []).append(place)
        graph = nx.DiGraph(list(places))
        paths = [nx.shortest_path(graph, i, j) for j, i in places if nx.has_path(graph, i, j)]
        # networkx lists the cycles of a graph on integers in the same order in every run.
        names = list(graph)
        longer = islice(nx.simple_cycles(nx.convert_node_labels_to_integers(graph)), MAX_CYCLES)
        sums: dict[Poly, Arcs] = {}
        for path in sorted([*paths, *([names[k] for k in cycle] for cycle in longer)], key=len):
            choices = [[(i, place) for place in places[path[k - 1], i]] for k, i in enumerate(path)]
            for arcs in islice(product(*choices), 50):
                sums.setdefault(total(self.read(self.vertices[i].terms[k].G) for i, k in arcs), list(arcs))
        return [(arcs, Batch([p], self.space.names)) for p, arcs in sums.items() if not vanishes(p)][:20]


class _AtEquilibrium:
    """The proof at one verified equilibrium."""

    def __init__(self, floats: _FloatProof, point: np.ndarray) -> None:
        self.floats, space = floats, floats.space
        self.exact = Exact(space, point)
        self.point = space.at_reference(self.exact.point[:, None])[:, 0]
        exact, state = self.exact, {x: starred(x) for x in space.states}
        self.at_rest = witnesses.AgainstProof(
            exact.values, floats.proof, exact.equilibrium(self.point), state, [], witnesses.Zero(), exact.functions
        )
        self.proof = ProofAt(exact.model, self.at_rest)

    @cached_property
    def _domains(self) -> list[Domain]:
        """The domain; and before it, its part where the closed totals are at their limits."""
        floats = self.floats
        limits = [(each.form - each.limit, "==") for each in floats.space.structure.totals if each.rate]
        choices = [[*floats.relations, *limits], floats.relations] if limits else [floats.relations]
        return [Domain(floats.space, self.point, relations, floats.used) for relations in choices]

    @cached_property
    def _weights(self) -> dict[str, float]:
        """The weights up to a positive factor."""
        weights = {i: arb(c) for i, c in self.proof.weights().items()}
        largest = max(abs(c).mid() for c in weights.values())
        return {i: float(c / largest) for i, c in weights.items() if sign(c)}

    def _positive(self, fault: witnesses.Fault, excess: Excess, effort: int) -> Iterator[witnesses.AgainstProof]:
        for domain in self._domains[0 if effort > 1 else -1 :]:
            for state in domain.search(excess, effort):
                yield replace(self.at_rest, fault=fault, state=state, domain=self.floats.domain)

    def _candidates(self, kind: type[witnesses.Fault], i: str, effort: int) -> Iterator[witnesses.AgainstProof]:
        floats, names = self.floats, self.floats.space.names
        if kind is witnesses.Increasing:
            yield from self._positive(witnesses.Increasing(), lambda x: floats.rates(self._weights, x), effort)
        elif kind is witnesses.BoundFails:
            yield from self._positive(witnesses.BoundFails(i), lambda x: floats.over_bound(i, x), effort)
        elif kind is witnesses.NegativeArc:
            for place, term in enumerate(floats.vertices[i].terms):
                a, fault = floats.read(term.a), witnesses.NegativeArc(i, place)
                if not a.symbols.isdisjoint(floats.space.states):
                    yield from self._positive(fault, _excess(Batch([-a], names)), 1)
                elif Batch([a], names)(self.point[:, None])[0, 0] < 0:
                    yield replace(self.at_rest, fault=fault)
        elif kind is witnesses.PositiveCycle:
            for arcs, batch in floats.cycles:
                yield from self._positive(witnesses.PositiveCycle(arcs), _excess(batch), 1)
        elif kind is witnesses.Unbalanced:
            vertices = [j for j, excess in self.proof.imbalance().items() if sign(excess)]
            yield replace(self.at_rest, fault=witnesses.Unbalanced(vertices))
        elif kind is witnesses.Negative:
            batch, weights = Batch([floats.functions[j] for j in self._weights], names), list(self._weights.values())
            yield from self._positive(witnesses.Negative(), _excess(batch, -np.array(weights)), effort)
        else:
            yield self.at_rest

    def refute(self, goal: Goal, effort: int) -> Refutation | None:
        with suppress(*FAILURES):
            for witness in self._candidates(*goal, effort):
                with suppress(*FAILURES):
                    return self._described(witness, check_witness(self.floats.space.system, witness))
        return None

    def _described(self, witness: witnesses.AgainstProof, summary: str) -> Refutation:
        proof, found = ProofAt(self.exact.model, witness), self.exact.counterexample(witness.fault.TAG[1])
        found["state"] = self.exact.floats(proof.point.numbers)
        found["equilibrium"] = self.exact.floats(proof.point.numbers, starred)
        if isinstance(witness.fault, witnesses.Increasing):
            found["derivative"] = float(proof.derivative())
            found["weights"] = {i: float(c) for i, c in proof.weights().items()}
        return Refutation(witness, summary, found, *_step_and_place(witness.fault))


def _step_and_place(fault: witnesses.Fault) -> tuple[str, str]:
    match fault:
        case witnesses.BoundFails(vertex) | witnesses.NegativeArc(vertex):
            return "bound", f"vertex {vertex}"
        case witnesses.PositiveCycle(arcs):
            return "cycle", cycle_text(arcs)
        case witnesses.Unbalanced(vertices):
            return "weights", vertices_text(vertices)
        case witnesses.Increasing():
            return "function", "D' > 0"
        case witnesses.Negative():
            return "function", "D < 0"
        case witnesses.Zero():
            return "function", "D is identically zero"
    assert_never(fault)


def _excess(batch: Batch, weights: np.ndarray | None = None) -> Excess:
    def excess(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values, sizes = batch.with_sizes(points)
        return (values[0], sizes[0]) if weights is None else (weights @ values, abs(weights) @ sizes)

    return excess
