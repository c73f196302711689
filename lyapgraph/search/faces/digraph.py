"""The digraph around an equilibrium on any face: a vertex for each cluster of states whose products cancel."""

from collections.abc import Iterator

from lyapgraph.algebra.functions import divide
from lyapgraph.algebra.linear import Matrix
from lyapgraph.algebra.normal import cancel, compact
from lyapgraph.algebra.poly import ONE, ZERO, total
from lyapgraph.algebra.reach import components
from lyapgraph.certificate.steps import Lyapunov
from lyapgraph.search.constructions.digraph import single_vertex, volterra_vertex
from lyapgraph.search.constructions.weights import with_weights
from lyapgraph.search.faces import slack
from lyapgraph.search.faces.weights import Form, Terms, Weights
from lyapgraph.search.inequality.volterra import own
from lyapgraph.structure.compartments import drivers

MAX_MERGED = 6


def _arcs(terms: Terms, cluster: Form) -> Form:
    """The gains of the cluster at the equilibrium, by the state outside it that causes them."""
    arcs: Form = {}
    for weight, state, _ in slack.blocks(terms, cluster):
        for key, value in terms.face.flows(state).items():
            causes = [x for x in drivers(key, terms.keys) if x not in cluster]
            if causes and not terms.scope.facts.nonnegative(-value):
                arcs[causes[0]] = arcs.get(causes[0], ZERO) + weight * value
    return arcs


def _matrix(terms: Terms, weights: Weights) -> Matrix:
    """The arcs between the free weights."""
    matrix: Matrix = {vertex: {} for vertex in weights.free}
    for vertex, row in matrix.items():
        for state, gain in _arcs(terms, weights.cluster(vertex)).items():
            for owner in list(weights.forms[state])[:1]:
                row[owner] = row.get(owner, ZERO) + gain
    return matrix


def _rise(terms: Terms, state: str) -> Form:
    """The coefficient in D' of the values of h that grow with one state alone."""
    rates = {x: slack.split(terms, {x: ONE}, {}, frozen=True)[0] for x in terms.keys}
    rising = {key for rate in rates.values() for key in rate if terms.face.states(key) == [state]}
    return {
        x: total(c for key, c in rate.items() if key in rising and drivers(key, [state])) for x, rate in rates.items()
    }


def absorb_sources(terms: Terms, weights: Weights) -> None:
    """States that only feed others, such as larvae, get the weights that cancel their values of h."""
    for group in components(_matrix(terms, weights))[:-1]:
        for vertex in (x for x in group if x in terms.keys):
            weights.cancel(_rise(terms, vertex))


def construct(terms: Terms, weights: Weights) -> Iterator[Lyapunov]:
    """A bound for each cluster, where there are several and each acts on the others through one of its states."""
    clusters = [weights.cluster(vertex) for vertex in weights.free]
    if len(clusters) == 1:
        return
    sources = {state for cluster in clusters for state in _arcs(terms, cluster)}
    leaders = [[x for x in cluster if x in sources and len(weights.forms[x]) == 1] for cluster in clusters]
    connected = len(components(_matrix(terms, weights))) == 1
    if not connected or any(len(found) != 1 for found in leaders) or len(sources) != len(leaders):
        return
    vertices, matrix = [], {}
    for (i,), cluster in sorted(zip(leaders, clusters, strict=True), key=lambda pair: terms.states.index(pair[0][0])):
        cluster = {state: compact(divide(weight, cluster[i])) for state, weight in cluster.items()}
        matrix[i] = row = {j: cancel(a) for j, a in _arcs(terms, cluster).items()}
        bound = {own(j): a for j, a in row.items()} | {own(i): -total(row.values())}
        vertices.append(volterra_vertex(i, row, *slack.function(terms, cluster), slack.pieces(terms, cluster, bound)))
    yield from with_weights(terms.face.scope, vertices, matrix)


def construct_sum(terms: Terms, weights: Weights, by_arcs: bool = True) -> Iterator[Lyapunov]:
    """Where no bound holds vertex by vertex, the sum may still decrease. Its weights balance arcs, or values of h."""
    if len(weights.free) > MAX_MERGED or len(weights.free) == 1 and not by_arcs:
        return
    matrix, weights = _matrix(terms, weights), weights.copy()
    for i in (i for i in reversed(matrix) if i in terms.keys):
        balance = {k: total(row.values()) if k == i else -row.get(i, ZERO) for k, row in matrix.items()}
        weights.cancel(balance if by_arcs else _rise(terms, i))
    for state in reversed(terms.zero):
        if len(weights.free) > 1:
            weights.cancel(terms.column(state), assuming=False)
    cluster = {state: weight for state, form in weights.forms.items() if (weight := compact(total(form.values())))}
    yield single_vertex(*slack.function(terms, cluster), slack.pieces(terms, cluster, {}))
