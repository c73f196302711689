"""Working on the level set that a closed total approaches or keeps."""

from collections.abc import Container, Iterable, Sequence
from dataclasses import replace

from lyapgraph.algebra.functions import substitute, whole_power
from lyapgraph.algebra.linear import affine
from lyapgraph.algebra.normal import cancel, text
from lyapgraph.algebra.poly import ZERO, Poly, symbol, total
from lyapgraph.certificate.steps import Coordinate, Level, Limit
from lyapgraph.kernel.scope import Scope
from lyapgraph.search.partial_proof import PartialProof
from lyapgraph.search.reductions.limits import scalar_limit
from lyapgraph.structure import compartments
from lyapgraph.structure.structure import Total


def available(proof: PartialProof) -> list[Total]:
    return [n for n in proof.structure.totals if all(state in proof.scope.free for state in n.members)]


def in_region(scope: Scope, n: Total) -> bool:
    """Whether the region already fixes the total."""
    return bool(scope.system.region) and scope.facts.holds(n.form - n.limit, "==")


def used(proof: PartialProof) -> list[Total]:
    """The totals that divide a rate or enter it through a function, or that the region fixes."""
    atoms = {atom for p in proof.scope.field.values() for atom in p.atoms()}
    return [
        n
        for n in available(proof)
        if len(n.members) == 1 or any(atom.symbols.issuperset(n.members) for atom in atoms) or in_region(proof.scope, n)
    ]


def susceptibles(scope: Scope) -> set[str]:
    return compartments.susceptibles(scope.field, scope.system.infected) & scope.free.keys()


def _step(scope: Scope, n: Total, state: str) -> Level | Limit:
    if in_region(scope, n):
        return Level([(n.text, text(n.limit))], remove=[state])
    return replace(scalar_limit(n.text, "==", text(n.limit), n.rate), remove=[state])


def _held(scope: Scope, p: Poly, n: Total, state: str) -> Poly:
    """p with the total at its limit wherever it divides or enters a function, and in births in proportion to it."""
    excess = n.form - n.limit
    for atom in p.atoms():
        if atom.symbols.issuperset(n.members):
            constant = substitute(symbol(atom), {n.members[0]: symbol(n.members[0]) - excess})
            if constant.symbols.isdisjoint(n.members):
                p = cancel(total(part * whole_power(constant, power) for power, part in p.by_power(atom).items()))
    if state in n.members and state not in scope.system.infected and not n.rate:
        groups = p.collected(scope.free)
        rates = [groups.get(((x, 1),), ZERO) for x in n.members if x != state]
        births = Poly(
            {m: min(r.terms[m] for r in rates) for m, _ in rates[0] if all(r.terms.get(m, 0) > 0 for r in rates)}
        )
        p = p - births * excess
    return p


def hold(proof: PartialProof, totals: Iterable[Total]) -> None:
    """Put each total at its limit in the rates, and keep all the states."""
    for n in totals:
        scope = proof.scope
        if len(n.members) == 1:
            proof.attempt(_step(scope, n, n.members[0]))
            continue
        touched = [x for x in scope.free if not scope.field[x].symbols.isdisjoint(n.members)]
        rates = {x: new for x in touched if (new := _held(scope, scope.velocity(x), n, x)) != scope.velocity(x)}
        proof.attempt(replace(_step(scope, n, n.members[0]), rates={x: str(rate) for x, rate in rates.items()}))


def eliminate(proof: PartialProof, totals: Iterable[Total], preferred: Container[str]) -> None:
    """Remove from each total an uninfected state, a `preferred` one if there is any."""
    infected = set(proof.scope.system.infected)
    for n in totals:
        state = max(n.members, key=lambda x: (x not in infected, x in preferred))
        proof.attempt(_step(proof.scope, n, state))


def use_region(proof: PartialProof) -> None:
    """Remove an uninfected state for each equation of the region that is not used yet."""
    infected, hosts = set(proof.scope.system.infected), susceptibles(proof.scope)
    for value, relation in proof.scope.system.region:
        form = affine(proof.scope.resolve(value), proof.scope.free) if relation == "==" else None
        if form and form[0]:
            state = max(form[0], key=lambda x: (x not in infected, x in hosts))
            proof.attempt(Level([(str(value), "0")], remove=[state]))


def returning(proof: PartialProof) -> list[Total]:
    """The totals in which a susceptible state gains from a member that it can become by infection."""
    hosts = susceptibles(proof.scope)
    return [
        n
        for n in available(proof)
        if any(
            x not in hosts and proof.scope.velocity(state).collected(proof.scope.free).get(((x, 1),))
            for state in n.members
            if state in hosts
            for x in n.members
        )
    ]


def _feeding(proof: PartialProof, totals: Iterable[Total], core: Sequence[str]) -> list[Total]:
    upstream = set(proof.upstream(core))
    return [n for n in totals if not upstream.isdisjoint(n.members)]


def hold_used(proof: PartialProof, core: Sequence[str]) -> bool:
    """Hold the totals on which the core depends."""
    hold(proof, _feeding(proof, used(proof), core))
    return True


def _remove(proof: PartialProof, core: Sequence[str], preferred: Container[str]) -> bool:
    if found := _feeding(proof, returning(proof), core):
        hold(proof, [n for n in _feeding(proof, used(proof), core) if n not in found])
        eliminate(proof, found, preferred)
    return bool(found)


def remove_susceptible(proof: PartialProof, core: Sequence[str]) -> bool:
    """Where the infected return to the susceptibles, express these by the total."""
    return _remove(proof, core, susceptibles(proof.scope))


def remove_recovered(proof: PartialProof, core: Sequence[str]) -> bool:
    """Or keep the susceptibles, and express another uninfected state by the total."""
    return _remove(proof, core, proof.scope.free.keys() - susceptibles(proof.scope))


def replace_by_totals(proof: PartialProof) -> bool:
    """Replace each population's one susceptible state by the total, where the infected return to it."""
    scope, before = proof.scope, len(proof.steps)
    for group in compartments.populations({x: scope.velocity(x) for x in scope.free}):
        rows = {x: scope.velocity(x).collected(scope.free) for x in group}
        hosts = [x for x in group if any(len(m) > 1 and scope.facts.positive(-c) for m, c in rows[x].items())]
        returns = len(hosts) == 1 and any(((x, 1),) in rows[hosts[0]] for x in group if x != hosts[0])
        if returns and affine(total(map(scope.velocity, group)), scope.free):
            proof.attempt(Coordinate(proof.total_name(group), " + ".join(group), replaces=hosts[0]))
    return len(proof.steps) > before
