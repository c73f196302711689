"""Which constructions are tried on which reductions. A new construction is a file, and a line in `CONSTRUCTIONS`."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from lyapgraph.certificate.faces import Floor
from lyapgraph.certificate.steps import Lyapunov
from lyapgraph.search.faces import contacts, digraph
from lyapgraph.search.faces.weights import SHAPES, Terms, Weights
from lyapgraph.search.obstacles import Stuck, stuck_at
from lyapgraph.search.partial_proof import PartialProof
from lyapgraph.search.reductions import totals
from lyapgraph.search.reductions.logistic import hold_logistic, logistic_totals

CONSTRUCTIONS: tuple[Callable[[Terms, Weights], Iterator[Lyapunov]], ...] = (
    contacts.construct,
    digraph.construct,
    digraph.construct_sum,
    partial(digraph.construct_sum, by_arcs=False),
)


def reduced(start: PartialProof, floors: Sequence[Floor]) -> Iterator[PartialProof]:
    """The model with the totals that its rates use at their limits; then with the susceptibles expressed by them."""
    logistic, held = list(logistic_totals(start, floors)), start.fork()
    totals.hold(held, totals.used(held))
    hold_logistic(held, logistic)
    yield held
    if returning := totals.returning(start):
        proof = start.fork()
        totals.hold(proof, [n for n in totals.used(proof) if n not in returning])
        totals.eliminate(proof, returning, totals.susceptibles(proof.scope))
        hold_logistic(proof, logistic)
        yield proof
    if totals.replace_by_totals(proof := held.fork()):
        yield proof


def functions(proof: PartialProof, states: Sequence[str]) -> Iterator[Lyapunov]:
    """The steps of each construction, for each shape of the terms that gives something new."""
    obstacles, tried = [], []
    for shape in SHAPES:
        try:
            terms = Terms(proof.scope, states, shape)
            weights = terms.weights(proof.scope.system.infected)
            digraph.absorb_sources(terms, weights)
        except Stuck as error:
            obstacles.append(error.obstacle)
            continue
        if (found := (terms.keys, weights.forms)) not in tried:
            tried.append(found)
            for construct in CONSTRUCTIONS:
                try:
                    yield from construct(terms, weights)
                except Stuck as error:
                    obstacles.append(error.obstacle)
    if obstacles:
        raise stuck_at(obstacles)
