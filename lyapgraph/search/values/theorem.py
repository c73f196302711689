"""The theorem at given values: the one stable equilibrium, and stages that settle the states block by block."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

import numpy as np
from threadpoolctl import threadpool_limits

from lyapgraph.algebra.effort import allowance
from lyapgraph.algebra.functions import every_atom
from lyapgraph.algebra.poly import Rational
from lyapgraph.certificate.model import Setting
from lyapgraph.certificate.steps import Level, Limit
from lyapgraph.certificate.theorems import Theorem
from lyapgraph.certificate.values import AtValues, Descent
from lyapgraph.kernel import flow
from lyapgraph.kernel.system import Rejected, rejecting
from lyapgraph.kernel.values.descent import descend
from lyapgraph.kernel.values.setting import Point, around, fixed
from lyapgraph.numerics.equilibria import Dynamics
from lyapgraph.search.bounds import find_bounds
from lyapgraph.search.causes import Cause
from lyapgraph.search.obstacles import Stuck
from lyapgraph.search.partial_proof import PartialProof
from lyapgraph.search.values import exact, function
from lyapgraph.search.values.cone import Solution
from lyapgraph.search.values.equilibrium import made_exact
from lyapgraph.search.values.lifting import Lifted, in_shares, lift
from lyapgraph.search.values.limits import close_totals, settle_linear
from lyapgraph.search.values.programme import Programme
from lyapgraph.search.values.terms import SHAPES
from lyapgraph.structure.structure import Structure

MAX_STATES, MAX_BLOCK, MAX_MONOMIALS = 40, 14, 900
_SEARCH, _SHORTENING = 8_000_000, 1_500_000
"""The work for finding a block's function, and for dropping its terms."""


def _attractor(structure: Structure, values: Mapping[str, Rational]) -> dict[str, float]:
    found = Dynamics(structure, {name: float(value) for name, value in values.items()}).equilibria
    stable = [each.state for each in found if each.stable]
    if len(stable) != 1:
        raise Stuck(Cause.NO_SINGLE_ATTRACTOR, len(stable) or "no")
    return stable[0]


def _exactly(programme: Programme, solution: Solution) -> Iterator[Descent]:
    """Steps from a solution in floats, the shortest function first."""
    shorter = function.shortened(programme, solution)
    choices = [next(shorter)]
    with allowance(_SHORTENING), suppress(np.linalg.LinAlgError):
        for choice in shorter:
            choices.append(choice)
    for terms, start in reversed([choices[0], *choices[1:][-2:]]):
        with suppress(np.linalg.LinAlgError, Rejected):
            if found := function.rounded(programme, terms, start):
                yield exact.descent(programme, *found)


def _descents(lifted: Lifted) -> Iterator[Descent]:
    """Proposals, from ever larger programmes."""
    tried, left = set(), float(_SEARCH)
    for shape in SHAPES:
        solution, chosen = None, in_shares(lifted) if shape.shares else lifted
        if chosen is None:
            continue
        with allowance(left) as meter:
            programme = Programme(chosen, shape)
            size = len(programme.monomials), len(programme.derivatives), shape.shares
            if size[0] <= MAX_MONOMIALS and size not in tried:
                solution = function.find(programme)
            tried.add(size)
        if solution:
            yield from _exactly(programme, solution)
        if (left := meter.left) <= 0:
            return


def _settle(proof: PartialProof, point: Point, block: Sequence[str]) -> Descent:
    if len(block) > MAX_BLOCK:
        raise Stuck(Cause.LARGE_BLOCK, len(block), MAX_BLOCK)
    for step in _descents(lift(proof, point, block)):
        with suppress(Rejected), rejecting():
            descend(proof.scope, point, step)
            return step
    raise Stuck(Cause.NO_DESCENT, ", ".join(block))


def propose(structure: Structure, values: Mapping[str, Rational]) -> Theorem:
    """Raises Rejected, with the reason, if none is found."""
    if len(structure.system.states) > MAX_STATES:
        raise Stuck(Cause.MANY_STATES, MAX_STATES)
    given = {name: str(values[name]) for name in structure.system.parameters}
    closed = flow.close(flow.region_scope(fixed(structure.system, given), structure.omitted))
    if other := [atom for rate in closed.field.values() for atom in every_atom(rate) if atom.kind != "sum"]:
        raise Stuck(Cause.NOT_RATIONAL, other[0])
    flow.check_invariant(closed)
    near = _attractor(structure, values)
    setting = Setting(tuple(structure.omitted), (), find_bounds(closed))
    equilibrium, root = made_exact(closed, near)
    point = Point(closed, equilibrium, root)
    proof = PartialProof(structure, around(closed, point))
    close_totals(proof, near)
    stages: list[Limit | Level | Descent] = []
    while proof.scope.free:
        block = proof.blocks()[0]
        # On matrices this small, threads spend far longer waiting for one another than working.
        with threadpool_limits(1), np.errstate(all="ignore"):
            last = [] if settle_linear(proof, block) else [_settle(proof, point, block)]
        stages += [*(step for step in proof.steps if isinstance(step, Limit | Level)), *last]
        proof.steps.clear()
    return Theorem(setting, AtValues(given, equilibrium, stages, root), ())
