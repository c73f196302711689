"""The checker of counterexamples, which alone makes a verdict `refuted`: see docs/refutation.md."""

from typing import assert_never

from flint import ctx

from lyapgraph.algebra.functions import member_text
from lyapgraph.certificate.witnesses import AgainstClaim, AgainstProof, Witness
from lyapgraph.kernel.system import System, rejecting
from lyapgraph.kernel.witness.balls import PRECISION
from lyapgraph.kernel.witness.claims import check_behaviour
from lyapgraph.kernel.witness.instance import Instance
from lyapgraph.kernel.witness.proofs import ProofAt, check_fault


def check_witness(system: System, witness: Witness) -> str:
    """What the witness shows to be false, or Rejected."""
    with rejecting(), ctx.workprec(PRECISION):
        model = Instance(system, witness.values, witness.functions)
        chosen = {f: member_text(system.data.functions[f], b) for f, b in (witness.functions or {}).items()}
        members = " and ".join(f"{f}({arguments}) = {formula}" for f, (arguments, formula) in chosen.items())
        start = f"at these values, with {members}," if members else "at these values"
        match witness:
            case AgainstClaim(claim=claim):
                return f"{start} R0 {'>' if claim == 'endemic' else '<'} 1 and {check_behaviour(model, witness)}"
            case AgainstProof(fault=fault):
                return f"{start} {check_fault(ProofAt(model, witness), fault)}"
        assert_never(witness)
