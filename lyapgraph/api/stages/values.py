"""The stage of `prove` that settles the model's own values, where no theorem for all values does."""

from flint import fmpq

from lyapgraph.algebra.effort import allowance
from lyapgraph.api.stages.inquiry import Inquiry
from lyapgraph.certificate.values import AtValues
from lyapgraph.errors import LyapgraphError
from lyapgraph.kernel.system import Rejected, rejecting
from lyapgraph.results import reasons, values
from lyapgraph.results.lyapunov.functions import replaced
from lyapgraph.structure.levels import in_shares, missing_level

_WORK = 13_000_000


def prove_at_values(inquiry: Inquiry) -> None:
    structure, given = inquiry.structure, inquiry.at_values
    if inquiry.settled or not given.given or inquiry.model.functions:
        return
    # A conserved total needs a level, unless that only sets the unit of its members.
    numbers = dict.fromkeys(in_shares(structure, inquiry.model.initial), fmpq(1)) | given.values
    for level in (name for name in structure.levels if name not in numbers):
        inquiry.notes.append(f"A proof for the given values alone needs {missing_level(structure, level)}.")
        return
    from lyapgraph.search.values.theorem import propose

    inquiry.tell("looking for a function at the given values")
    accepted, why = None, "the search reached its limit on work"
    with allowance(_WORK):
        try:
            with rejecting():
                theorem = propose(structure, numbers)
            accepted = inquiry.prover.checker.theorem(theorem)
        except LyapgraphError as error:
            why = error.why if isinstance(error, Rejected) else str(error)
    if accepted is None:
        inquiry.notes.append(f"No proof was found for the given values alone: {why}.")
        return
    argument = theorem.argument
    assert isinstance(argument, AtValues)
    levels = {name: str(numbers[name]) for name in structure.levels}
    region = [replaced(relation, levels) for relation in structure.system.data.region]
    first, *others = [", ".join(step.settled) for step in values.descents(argument)] or [""]
    reason = reasons.sentences(
        f"the function settles {first}; further functions, in the report, settle the rest" if others else None,
        f"a conserved total is taken at one level: {', '.join(region[-len(levels) :])}" if levels else None,
        reasons.of_omitted(list(structure.omitted)),
    )
    claim = inquiry.theorem(accepted)
    claim.verdict, claim.applies, claim.reason = "at_values", True, reason or None
    claim.region, claim.domain = region, list(dict.fromkeys([*region, *accepted.domain]))
    inquiry.checked.append(accepted)
    inquiry.theorems.append(claim)
    inquiry.run.announce(claim)
