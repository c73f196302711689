"""From the equations alone to every theorem that can be found."""

from collections.abc import Callable
from typing import Any

from lyapgraph.algebra.effort import allowance
from lyapgraph.api.common import certificate, check_timeout, checked_structure
from lyapgraph.api.model import as_model
from lyapgraph.api.results import ProofResult
from lyapgraph.api.stages import claims, special
from lyapgraph.api.stages.claimed_r0 import compare_r0
from lyapgraph.api.stages.faces import prove_faces
from lyapgraph.api.stages.inquiry import Inquiry, Run, Stage
from lyapgraph.api.stages.values import prove_at_values
from lyapgraph.model.model import Model, has_delays

STAGES: tuple[Stage, ...] = (
    claims.find_r0,
    compare_r0,
    claims.prove_claims,
    claims.prove_components,
    prove_faces,
    claims.refute_or_relax,
    special.prove_stronger_threshold,
    prove_at_values,
    special.establish,
    special.prove_special_cases,
)
"""The cheapest and most general first. Each does nothing where those before it have left nothing to do."""


def inquire(model: Any, run: Run) -> ProofResult:
    """`prove`, for a caller who has more to say about the run."""
    check_timeout(run.timeout)
    model = as_model(model)
    if has_delays(model):
        from lyapgraph.api import delays

        return delays.inquire(model, run)
    if not model.sizes:
        return _at_given_size(model, run)
    from lyapgraph.api import every

    run.tell(f"proving both claims for every {' and '.join(model.sizes)}")
    return every.inquire(model, run, lambda: _at_given_size(model, run))


def _at_given_size(model: Model, run: Run) -> ProofResult:
    structure = checked_structure(model)
    with allowance(seconds=run.seconds_left) as meter:
        inquiry = Inquiry(model, structure, meter, run)
        inquiry.pursue(STAGES)
    theorems = inquiry.table()
    if inquiry.r0:
        inquiry.r0.claimed = inquiry.claimed_r0
    witnesses = [f.refutation.witness for f in inquiry.findings.values() if f.refutation and f.refutation.witness]
    return ProofResult(
        model,
        structure.system.infected,
        inquiry.r0,
        claims.verdict_on(inquiry, "disease_free"),
        claims.verdict_on(inquiry, "endemic"),
        inquiry.regimes,
        inquiry.notes,
        theorems=theorems,
        complete=inquiry.complete,
        established=inquiry.established,
        _claimed_r0=inquiry.claimed_r0,
        _certificate=certificate(
            structure,
            [each.theorem for each in inquiry.checked],
            witnesses,
            inquiry.completion,
            inquiry.special_cases,
            inquiry.groundwork,
        ),
    )


def prove(model: Any, *, timeout: float | None = None, progress: Callable[[str], object] | None = None) -> ProofResult:
    """Find which equilibrium is globally stable, and when; and decide the disease-free and the endemic claim.

    `model` is a Model, a path or a bundled case's name. What is open after `timeout` seconds is undecided.
    `progress` is called with a few words as each stage begins.
    """
    return inquire(model, Run(timeout, tell=progress or (lambda stage: None)))
