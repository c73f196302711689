"""Replaying a certificate: a model, theorems with their steps, and counterexamples."""

from collections.abc import Sequence

from lyapgraph.algebra.poly import Poly
from lyapgraph.certificate.established import Established
from lyapgraph.certificate.faces import Complete
from lyapgraph.certificate.formats import SpecialCase, from_json
from lyapgraph.certificate.model import Setting
from lyapgraph.certificate.theorems import Function, Theorem
from lyapgraph.certificate.values import AtValues
from lyapgraph.certificate.witnesses import Witness
from lyapgraph.errors import InputError
from lyapgraph.kernel.complete import check_complete
from lyapgraph.kernel.delays.system import has_past
from lyapgraph.kernel.delays.theorems import DelayChecker
from lyapgraph.kernel.established import check_established
from lyapgraph.kernel.setting import CheckedSetting
from lyapgraph.kernel.special import specialised
from lyapgraph.kernel.system import Rejected, System, rejecting, require
from lyapgraph.kernel.theorems import Accepted, accept
from lyapgraph.kernel.values.theorem import check_at_values


class Checker:
    """Checks theorems and counterexamples about one model."""

    def __init__(self, system: System) -> None:
        self.system = system
        self._settings: dict[str, CheckedSetting] = {}

    def setting(self, data: Setting) -> CheckedSetting:
        if (key := repr(data)) not in self._settings:
            self._settings[key] = CheckedSetting(self.system, data)
        return self._settings[key]

    def theorem(self, theorem: Theorem | Function) -> Accepted:
        """The checker's word on it, or Rejected."""
        with rejecting():
            if isinstance(theorem, Theorem):
                require(theorem.lift is None, "certificate", "a theorem has a lift, but the model no delay")
                if isinstance(theorem.argument, AtValues):
                    return Accepted(theorem, check_at_values(self.system, theorem))
            return accept(self.setting(theorem.setting), theorem)

    def complete(self, complete: Complete, accepted: Sequence[Accepted]) -> list[Poly]:
        """The ties apart from which the accepted theorems cover all parameter values, or Rejected."""
        with rejecting():
            theorems = [
                each.theorem for each in accepted if isinstance(each.theorem, Theorem) and not each.special_case
            ]
            return check_complete(self.setting(complete.setting), complete, theorems)

    def established(self, claim: Established) -> Established:
        """The claim, once it is checked; or Rejected."""
        with rejecting():
            check_established(self.setting(claim.setting), claim)
        return claim

    def special_case(self, case: SpecialCase) -> list[Accepted]:
        """The checker's word on each of its theorems, or Rejected."""
        with rejecting():
            checker = Checker(specialised(self.system, case.zero))
        return [checker.theorem(theorem)._replace(special_case=case.zero) for theorem in case.theorems]

    def counterexample(self, witness: Witness) -> str:
        """What the counterexample shows, or Rejected."""
        from lyapgraph.kernel.witness import check_witness

        return check_witness(self.system, witness)


def replay(data: object) -> tuple[list[Accepted], list[str], list[Poly] | None, Established | None]:
    """The theorems, the counterexamples, the ties if the table is complete, and what else is established.

    Raises Rejected if any part fails, and InputError if it is no certificate.
    """
    with rejecting(but=InputError):
        certificate = from_json(data)
    with rejecting():
        model = certificate.model
        checker = DelayChecker(model) if has_past(model) else Checker(System(model))
        theorems = list(map(checker.theorem, certificate.theorems))
        counterexamples = list(map(checker.counterexample, certificate.counterexamples))
        ties = checker.complete(certificate.complete, theorems) if certificate.complete else None
        established = None
        if certificate.special_cases or certificate.established:
            if not isinstance(checker, Checker):
                raise Rejected("certificate", "only theorems are checked for a model with delays")
            established = checker.established(certificate.established) if certificate.established else None
            theorems += [accepted for case in certificate.special_cases for accepted in checker.special_case(case)]
    require(theorems or counterexamples or established, "certificate", "the certificate claims nothing")
    return theorems, counterexamples, ties, established
