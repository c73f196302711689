"""The stage of `prove` that makes the table of equilibria."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from lyapgraph.api.stages.inquiry import Inquiry
from lyapgraph.certificate.faces import Uninvaded
from lyapgraph.certificate.theorems import Theorem
from lyapgraph.kernel.system import Rejected
from lyapgraph.kernel.theorems import Accepted
from lyapgraph.results import reasons
from lyapgraph.results.faces import described

if TYPE_CHECKING:
    from lyapgraph.search.faces.table import Table


def _add(inquiry: Inquiry, table: Table, accepted: Accepted) -> None:
    assert isinstance(accepted.theorem, Theorem) and isinstance(argument := accepted.theorem.argument, Uninvaded)
    names, numbers = inquiry.structure.system.names, []
    for number in described(names, argument, table.numbers):
        values = [inquiry.at_values.estimate(names.read(source).value, number.at) for source in number.formulas[:1]]
        # A formula that is negative there is outside the conditions under which it is an invasion number.
        numbers.append(replace(number, value=values[0]) if values and (values[0] or 0) >= 0 else number)
    inquiry.add(accepted, numbers=numbers)


def prove_faces(inquiry: Inquiry) -> None:
    """A theorem for each equilibrium that the two claims leave out, and whether the table is then complete."""
    if inquiry.complete:
        return
    from lyapgraph.search.faces.table import MAX_FACES, Table

    inquiry.tell("finding the equilibria")
    table = Table.of(inquiry.structure, inquiry.prover.checker, inquiry.r0)
    if table is None:
        return
    if table.too_many:
        inquiry.notes.append(f"There may be more than {MAX_FACES} kinds of equilibrium, so they are not tabulated.")
        return
    known = [each.theorem for each in inquiry.checked if isinstance(each.theorem, Theorem)]
    left = []
    for face in table.wanting(known):
        inquiry.tell(f"proving the theorem for {' = '.join([*face.zero[:4], '0']) if face.zero else 'coexistence'}")
        if accepted := table.prove(face):
            if not table.confinement.setting.conditions:
                # A component's own theorem says less about the same equilibrium, and stays among the regimes.
                inquiry.theorems[:] = [each for each in inquiry.theorems if each.zero != face.zero or each.conditions]
            _add(inquiry, table, accepted)
        else:
            left.append(face)
    for face in () if table.has_only_the_claims else left:  # the claims look for their own
        inquiry.tell("looking for conditions")
        for accepted in table.relax(face):
            _add(inquiry, table, accepted)
    if left:
        return
    with suppress(Rejected):
        inquiry.prover.checker.complete(completion := table.completion(), inquiry.checked)
        inquiry.complete, inquiry.completion = True, completion
        if problem := inquiry.structure.problem:  # the advice to name the infected is of no use now
            inquiry.notes[:] = [note for note in inquiry.notes if note != reasons.as_note(problem)]
