"""A table of theorems is complete: some equilibrium cannot be invaded, and ties apart its theorem applies."""

from collections.abc import Sequence
from contextlib import suppress

from lyapgraph.algebra.equations import reduced
from lyapgraph.algebra.facts import Facts
from lyapgraph.algebra.functions import UnsupportedError, derivative, every_atom
from lyapgraph.algebra.normal import text, vanishes
from lyapgraph.algebra.poly import Poly
from lyapgraph.algebra.reach import components
from lyapgraph.certificate.faces import Complete, Impossible, Uninvaded
from lyapgraph.certificate.theorems import Comparison, Decline, Theorem
from lyapgraph.kernel.faces import at_equilibrium, confined, invasion_matrix
from lyapgraph.kernel.invasion import check_excluded, check_inside, faces
from lyapgraph.kernel.setting import CheckedSetting
from lyapgraph.kernel.system import System, require
from lyapgraph.kernel.threshold import minor


def is_rare(system: System, facts: Facts, unknowns: int, p: Poly) -> bool:
    """Whether the parameters at which p vanishes, for some solution of the equations, form a set of measure zero.

    They do if the solutions lie on a graph of no more dimensions than the parameters have, and p cuts it.
    """
    if facts.nonzero(p):
        return True
    solution = facts.equations.solution(stars=False)
    if len(solution) < unknowns + len(system.facts.equations.equations):
        return False
    p = reduced(p, solution)
    if all(atom.kind == "sum" for atom in every_atom(p)):
        return not vanishes(p)
    for name in sorted(p.symbols):
        with suppress(UnsupportedError):
            if facts.nonzero(derivative(p, name)):
                return True
    return False


def covers(theorem: Theorem, zero: Sequence[str], infected: Sequence[str]) -> bool:
    """Whether the theorem applies once an equilibrium has these zeros and their block is stable."""
    if isinstance(theorem.argument, Comparison) and theorem.argument.domination:
        return False
    if isinstance(theorem.argument, Comparison | Decline):
        return set(infected) <= set(zero)  # its proof leaves no other equilibrium without infection
    return isinstance(theorem.argument, Uninvaded) and set(theorem.zero) == set(zero)


def check_complete(setting: CheckedSetting, complete: Complete, theorems: Sequence[Theorem]) -> list[Poly]:
    """The ties, other than that an invasion number is 1. The theorems are ones that the checker has accepted."""
    system, closed = setting.system, confined(setting, tuple(complete.floors))
    require(not setting.conditions, "certificate", "a table under conditions is not complete")
    theorems = [each for each in theorems if not each.conditions and set(each.setting.omitted) == set(setting.omitted)]
    check_inside(closed, (), complete.inside)
    ties = [tie for each in complete.excluded if (tie := check_excluded(closed, each, each.zero)) is not None]
    for tie in ties:
        rare = tie.symbols <= set(system.parameters) and is_rare(system, system.facts, 0, tie)
        # That a nonnegative parameter is zero is a case of the model, and no tie.
        rare = rare and not (system.facts.nonnegative(tie) or system.facts.nonnegative(-tie))
        require(rare, "threshold", f"{text(tie)} = 0 is not shown to be a tie")
    excluded = [set(each.zero) for each in complete.excluded]
    # The thresholds of a theorem also compare numbers on the boundary of its face with 1.
    arguments = [each.argument.existence for each in theorems if isinstance(each.argument, Uninvaded)]
    compared = [set(numbers[0].at) for each in arguments if each for numbers in each.invasions]
    impossible = [set(each.zero) for each in complete.excluded if isinstance(each, Impossible)]
    for zero in (face for face in faces(closed) if set(face) not in impossible):
        where = f"an equilibrium without {', '.join(zero)}" if zero else "a positive equilibrium"
        if set(zero) not in excluded:
            require(
                any(covers(each, zero, system.infected) for each in theorems), "threshold", f"{where} has no theorem"
            )
        elif set(zero) not in compared:
            continue
        scope = at_equilibrium(closed, zero)
        matrix = invasion_matrix(scope, zero)
        for group in components(matrix):
            rare = is_rare(system, scope.facts, len(scope.field) - len(zero), minor(matrix, group))
            require(rare, "threshold", f"at {where}, the invasion number of {', '.join(group)} may be 1 throughout")
    return ties
