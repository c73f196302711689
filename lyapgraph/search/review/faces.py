"""Where somebody's function for an equilibrium on a face is checked, and LaSalle's argument from it."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from itertools import islice

from lyapgraph.algebra.functions import divide, gradient
from lyapgraph.algebra.normal import compact
from lyapgraph.algebra.poly import Poly, starred
from lyapgraph.certificate.faces import Invaded
from lyapgraph.certificate.pieces import Piece
from lyapgraph.certificate.steps import Lyapunov
from lyapgraph.certificate.theorems import Function, Theorem
from lyapgraph.errors import AnalysisError
from lyapgraph.kernel import faces
from lyapgraph.kernel.checker import Checker
from lyapgraph.kernel.invasion import faces as every_face
from lyapgraph.kernel.pieces import check_sum
from lyapgraph.kernel.scope import Scope
from lyapgraph.kernel.steps import check_settled
from lyapgraph.kernel.system import Rejected, rejecting
from lyapgraph.kernel.theorems import Accepted
from lyapgraph.reproduction.next_generation import NextGeneration
from lyapgraph.search.causes import Cause
from lyapgraph.search.faces import plans, slack, theorem
from lyapgraph.search.faces.confinement import Confinement
from lyapgraph.search.faces.table import MAX_FACES, Table
from lyapgraph.search.faces.thresholds import Face
from lyapgraph.search.faces.weights import SHAPES, Terms
from lyapgraph.search.obstacles import Stuck
from lyapgraph.search.partial_proof import PartialProof
from lyapgraph.search.preliminaries import Preliminaries
from lyapgraph.structure.structure import Structure


def _fitting(confinement: Confinement, used: Collection[str]) -> list[str] | None:
    """The zeros that a function suggests by the symbols `used`: it has no star for a state that vanishes."""
    states = [x for x in confinement.closed.field if x in used]
    linear = [x for x in states if starred(x) not in used]
    possible = islice(every_face(confinement.closed), 4 * MAX_FACES)
    fitting = [zero for zero in possible if linear == [x for x in states if x in zero]]
    return min(fitting, key=len, default=None) if linear else None


def suggested_zeros(known: Preliminaries, used: Collection[str]) -> list[str] | None:
    """Those zeros, unless they are the disease-free equilibrium's."""
    structure = known.structure
    with suppress(Rejected), rejecting():
        zero = _fitting(Confinement.of(structure, known.checker), used)
        with suppress(AnalysisError):
            if zero and structure.disease_free and set(structure.system.infected) <= set(zero):
                return None
        return zero
    return None


def readings(structure: Structure, checker: Checker, zero: Sequence[str]) -> tuple[Function, Iterator[PartialProof]]:
    """The claim on a function with no steps yet, and the ways to work on its domain."""
    confinement = Confinement.of(structure, checker)
    # Anything at all is true of an equilibrium that there never is.
    if exclusion := Face(confinement.closed, zero).exclusion(within=()):
        raise Stuck(Cause.ALWAYS_INVADED if isinstance(exclusion, Invaded) else Cause.NO_EQUILIBRIUM)
    argument = confinement.hypotheses(zero)
    start = PartialProof(structure, faces.present(confinement.setting, argument))
    return Function("endemic", confinement.setting.data, (), face=argument), plans.reduced(start, confinement.floors)


def bound_by_terms(scope: Scope, function: Poly, limit: Poly) -> list[Piece] | None:
    """Pieces for function' <= limit, if the function is a weighted sum of the terms that the search itself uses."""
    slopes = gradient(function, scope.free)
    for shape in SHAPES:
        with suppress(Rejected), rejecting():
            terms = Terms(scope, list(scope.free), shape)
            cluster = {state: compact(divide(slope, terms.slopes[state])) for state, slope in slopes.items()}
            if all(map(scope.is_constant, cluster.values())):
                found = slack.pieces(terms, cluster, terms.face.of(terms.face.scope.resolve(limit)))
                check_sum(scope, limit - scope.rate(function), found, "bound", "")
                return found
    return None


def stability(structure: Structure, checker: Checker, function: Function, r0: NextGeneration | None) -> Accepted:
    """The theorem that an accepted function gives, in terms of invasion numbers. Raises Rejected if it gives none."""
    confinement, zero = Confinement.of(structure, checker), function.face.zero if function.face else []
    table, argument = Table(confinement, r0), confinement.hypotheses(zero)
    proof = PartialProof(structure, faces.uninvaded(confinement.setting, argument))
    theorem.keep_positive(proof)
    for step in function.steps:
        proof.take(step)
    assert isinstance(step, Lyapunov)
    theorem.conclude(proof, step)
    check_settled(proof.scope, confinement.closed.field, "LaSalle")
    accepted = checker.theorem(Theorem(confinement.setting.data, argument, proof.steps))
    return next((table.stated(accepted, face) for face in table.faces if set(face.zero) == set(zero)), accepted)
