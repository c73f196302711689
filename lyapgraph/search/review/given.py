"""Somebody else's proof: the search supplies the pieces and potentials that it leaves unsaid."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TypeVar

from lyapgraph.algebra.effort import allowance
from lyapgraph.algebra.functions import divide, every_atom
from lyapgraph.algebra.linear import affine
from lyapgraph.algebra.normal import text
from lyapgraph.algebra.poly import ZERO, symbol, total
from lyapgraph.certificate.pieces import Piece
from lyapgraph.certificate.steps import Coordinate, Lyapunov, Restrict, Vertex
from lyapgraph.certificate.theorems import Decline, Function, Theorem
from lyapgraph.certificate.witnesses import GivenProof, GivenVertex
from lyapgraph.kernel import threshold
from lyapgraph.kernel.lyapunov import check_balance
from lyapgraph.kernel.scope import Scope
from lyapgraph.kernel.steps import LASALLE, run
from lyapgraph.kernel.system import Kind, Rejected, rejecting, show
from lyapgraph.search.causes import Cause
from lyapgraph.search.convergence import conclude, finish
from lyapgraph.search.inequality import general
from lyapgraph.search.inequality.potentials import Arc, find_potentials
from lyapgraph.search.inequality.volterra import Calculus
from lyapgraph.search.lasalle import lasalle
from lyapgraph.search.obstacles import Obstacle, Stuck, obstacle_of
from lyapgraph.search.partial_proof import PartialProof
from lyapgraph.search.preliminaries import Preliminaries
from lyapgraph.search.reductions import totals
from lyapgraph.search.reductions.limits import cap_equilibrium
from lyapgraph.search.reductions.shift import shift_by
from lyapgraph.search.theorems import disease_free, endemic
from lyapgraph.search.weights.stability import minors_of
from lyapgraph.structure.structure import Total

T = TypeVar("T")


@dataclass(frozen=True)
class Suspect:
    """A step that was not shown. D' <= 0 for a finished candidate is the "bound" of its one vertex.

    The obstacle may mention `coordinates` that the search introduced and the user has not seen.
    """

    step: Kind
    vertex: str | None
    obstacle: Obstacle
    ran_out: bool = False
    coordinates: Sequence[Coordinate] = ()


@dataclass
class Review:
    """The theorem that the proof amounts to, or the steps that stand in its way."""

    domain: list[str]
    theorem: Function | None = None
    suspects: list[Suspect] = field(default_factory=list)
    ran_out: bool = False


@dataclass(frozen=True)
class Repair:
    """A small change that mends a proof: D less its value at the equilibrium, or a domain with totals at `levels`."""

    centred: bool = False
    levels: Sequence[str] = ()


def _complete(proof: PartialProof, given: GivenProof, share: float) -> tuple[Lyapunov, list[Suspect]]:
    """The proof as a step for the checker, as far as it can be completed with a share of the allowed work."""
    scope, calculus, candidate = proof.scope, Calculus(proof.scope), is_candidate(given)
    coordinates = [step for step in proof.steps if isinstance(step, Coordinate)]
    suspects: list[Suspect] = []

    def attempt(step: Kind, vertex: str | None, goal: str, work: Callable[[str], T], share: float = share) -> T | None:
        try:
            with allowance(proof.budget * share), rejecting():
                return work(goal)
            obstacle = Obstacle(step, Cause.TOO_LARGE, goal=goal)
            suspects.append(Suspect(step, vertex, obstacle, True, coordinates))
        except Rejected as error:
            suspects.append(Suspect(step, vertex, obstacle_of(error), False, coordinates))
        return None

    def shape(vertex: GivenVertex, why: str) -> list[Piece]:
        function = scope.read(vertex.D)
        if candidate and scope.is_constant(function):
            raise Stuck(Cause.CONSTANT_FUNCTION)
        return general.shape(calculus, function, why)

    def bound(vertex: GivenVertex, why: str, methods: int | None = None) -> list[Piece]:
        weights = [scope.constant(term.a) for term in vertex.terms]
        for a, term in zip(weights, vertex.terms, strict=True):
            show(scope.facts, a, ">=", "bound", f"a_{vertex.name},{term.j} may be negative")
        limit = total(a * scope.read(term.G) for a, term in zip(weights, vertex.terms, strict=True))
        try:
            return general.bound(calculus, scope.read(vertex.D), limit, "bound", why, methods)
        except Stuck:
            from lyapgraph.search.review.faces import bound_by_terms

            if given.zero is None or methods or (found := bound_by_terms(scope, scope.read(vertex.D), limit)) is None:
                raise
            return found

    def completed(vertex: GivenVertex) -> Vertex:
        name = vertex.name
        why = f"{'D' if candidate else f'D_{name}'} >= 0 is not shown"
        nonnegative = attempt("function", name, why, partial(shape, vertex))
        why = "D' <= 0 is not shown" if candidate else f"the bound on D_{name}' is not shown"
        # The calculus of Volterra terms settles nearly every true bound, so it is not rationed.
        slack = attempt("bound", name, why, partial(bound, vertex, methods=1), 1) if scope.has_equilibrium else None
        if slack is None:
            first = suspects.pop() if scope.has_equilibrium else None
            slack = attempt("bound", name, why, partial(bound, vertex))
            if first and slack is None and suspects[-1].ran_out:
                suspects[-1] = replace(first, ran_out=True)  # which names a term
        return Vertex(name, vertex.D, vertex.terms, "0", nonnegative or (), slack or ())

    def with_potentials(_: str) -> list[Vertex]:
        arcs = [Arc(vertex.name, term.j, scope.read(term.G)) for vertex in vertices for term in vertex.terms]
        potentials, slacks = find_potentials(calculus, [vertex.name for vertex in vertices], arcs)
        slack = iter(slacks)
        return [
            replace(v, potential=str(potentials[v.name]), terms=[replace(term, slack=next(slack)) for term in v.terms])
            for v in vertices
        ]

    vertices = list(map(completed, given.vertices))
    vertices = attempt("cycle", None, "the cycle sums are not shown to be <= 0", with_potentials) or vertices
    step = Lyapunov(vertices, {vertex.name: vertex.c for vertex in given.vertices if vertex.c is not None} or None)
    if step.weights:
        attempt("weights", None, "the weights are not shown to balance", lambda _: check_balance(scope, step))
    if not suspects:
        attempt("function", None, "the proof is not checked", lambda _: proof.fork().take(step), 1)
    return step, suspects


def is_candidate(given: GivenProof) -> bool:
    return len(given.vertices) == 1 and not given.vertices[0].terms and given.vertices[0].c is None


def _adopt_coordinates(proof: PartialProof, given: GivenProof) -> bool:
    """Where D has the logarithm of a shifted state or of a total, go over to that. Returns whether it has."""
    before, hosts = len(proof.steps), totals.susceptibles(proof.scope)
    atoms = [atom for vertex in given.vertices for atom in every_atom(proof.scope.names.read(vertex.D).value)]
    for atom in dict.fromkeys(atom for atom in atoms if atom.kind == "log"):
        inside = proof.scope.resolve(atom.args[0])
        slopes, constant = affine(inside, proof.scope.free) or ({}, ZERO)
        if len(slopes) == 1 and constant and not hosts.isdisjoint(slopes):
            ((state, slope),) = slopes.items()
            offset = divide(-constant, slope)
            if not shift_by(proof, state, offset):
                proof.attempt(Restrict([(text(offset), state)], "<"))
        elif len(slopes) > 1:
            state = max(slopes, key=lambda x: x in hosts)
            proof.attempt(Coordinate(proof.fresh("N"), str(inside), replaces=state))
    return len(proof.steps) > before


def readings(start: PartialProof, given: GivenProof, limits: Sequence[Total]) -> Iterator[PartialProof]:
    """Ways to work on the stated domain. They differ only in the states that they keep."""
    used, hosts = [*totals.used(start), *limits], totals.susceptibles(start.scope)
    held = start.fork()
    totals.hold(held, used)
    proofs = [held]
    for preferred in (hosts, start.scope.free.keys() - hosts) if used or start.scope.system.region else ():
        proof = start.fork()
        totals.eliminate(proof, used, preferred)
        totals.use_region(proof)
        proofs += [proof] if proof.steps and all(proof.steps != other.steps for other in proofs) else []
    for proof in proofs:
        if given.equilibrium == "endemic":
            cap_equilibrium(proof, list(proof.scope.free))
            if _adopt_coordinates(adopted := proof.fork(), given):
                yield adopted
        else:
            values = {state: start.scope.star(symbol(state)) for state in start.scope.field}
            proof.attempt(Restrict([(state, text(value)) for state, value in values.items() if value], "<="))
        yield proof


def _plain(known: Preliminaries) -> PartialProof:
    system = known.structure.system
    return PartialProof(known.structure, Scope(system, system.states, system.facts))


def stated_domain(known: Preliminaries, equilibrium: str) -> list[str]:
    """The region with the totals that the rates use at their limits, and the susceptibles capped if disease-free."""
    structure = known.structure
    domain = [f"{n.text} == {text(n.limit)}" for n in totals.used(_plain(known)) if n.rate]
    if equilibrium == "disease_free":
        domain += [f"{state} <= {text(value)}" for state, value in structure.disease_free.values.items() if value]
    return domain


def review(known: Preliminaries, given: GivenProof, share: float = 1, limits: Sequence[Total] = ()) -> Review:
    """Complete the proof, giving each step a share of the allowed work, with more totals at their `limits` if any."""
    result = Review(stated_domain(known, given.equilibrium))
    theorem = Function(given.equilibrium, known.bare, ())
    attempts: list[list[Suspect]] = []
    try:
        with rejecting():
            if given.equilibrium == "disease_free":
                scope = threshold.disease_free_scope(known.plain.closed, known.disease_free)
                minors = minors_of(threshold.linearisation(scope))
                theorem = Function("disease_free", replace(known.bare, disease_free=known.disease_free), (), minors)
            if given.zero is None:
                start = PartialProof(known.structure, known.checker.setting(theorem.setting).function_scope(theorem))
                proofs = readings(start, given, limits)
            else:
                from lyapgraph.search.review import faces as on_face

                theorem, proofs = on_face.readings(known.structure, known.checker, given.zero)
            for proof in proofs:
                if given.zero is not None and not attempts:
                    result.domain = list(proof.scope.domain)
                step, suspects = _complete(proof, given, share)
                if not suspects:
                    result.theorem = replace(theorem, steps=[*proof.steps, step])
                    return result
                attempts.append(suspects)
                # A shifted state under a logarithm must be positive in a counterexample too.
                result.domain += [side for side in proof.scope.domain if " < " in side and side not in result.domain]
                result.ran_out |= any(suspect.ran_out for suspect in suspects)
    except Rejected as error:
        steps: list[Kind] = ["function"] if is_candidate(given) else ["function", "bound", "cycle", "weights"]
        attempts.append([Suspect(step, None, obstacle_of(error)) for step in steps])
    result.suspects = min(attempts, key=len)
    return result


def repair(known: Preliminaries, given: GivenProof, failed: Review, share: float) -> Repair | None:
    if all(suspect.step == "function" and suspect.vertex for suspect in failed.suspects):
        centred = [replace(vertex, D=f"{vertex.D} - star({vertex.D})") for vertex in given.vertices]
        if review(known, replace(given, vertices=centred), share).theorem:
            return Repair(centred=True)
    elif any(suspect.step == "bound" for suspect in failed.suspects):
        plain = _plain(known)
        limits = [n for n in totals.returning(plain) if n.rate and n not in totals.used(plain)]
        if limits and (theorem := review(known, given, share, limits).theorem):
            return Repair(levels=[relation for relation in known.checker.theorem(theorem).domain if "==" in relation])
    return None


def stability(known: Preliminaries, function: Function) -> Theorem:
    """The claim of global stability, by LaSalle's argument from a function that the checker has accepted."""
    step = function.steps[-1]
    assert isinstance(step, Lyapunov)
    if function.equilibrium == "endemic":
        setting, persistence = known.setting, endemic.persistence(known)
        scope = run(known.checked.endemic_scope(), function.steps, LASALLE)
        lasalle(proof := PartialProof(known.structure, scope, list(function.steps)), step)
        return Theorem(setting, persistence, finish(proof, construct=False).steps)
    comparison = disease_free.comparison(known)
    argument = Decline(comparison.core, comparison.recovery, function.minors or ())
    failures = []
    for _, start in disease_free.domains(known.below_threshold(argument.minors), argument.core):
        try:
            (proof := start.fork()).take(step)
            conclude(proof, step, argument.core)
            return Theorem(known.setting, argument, proof.steps)
        except Rejected as error:
            failures.append(error)
    raise min(failures, key=lambda error: error.kind != "LaSalle")
