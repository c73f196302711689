"""The stages narrow Omega until it is one point."""

from lyapgraph.certificate.steps import Level, Limit
from lyapgraph.certificate.theorems import Theorem
from lyapgraph.certificate.values import AtValues, Descent
from lyapgraph.kernel.setting import CheckedSetting
from lyapgraph.kernel.steps import take
from lyapgraph.kernel.system import System, require
from lyapgraph.kernel.values.descent import descend
from lyapgraph.kernel.values.setting import Point, around, fixed


def check_at_values(system: System, theorem: Theorem) -> list[str]:
    """The domain on which the first function decreases, once the equilibrium is shown to be globally stable."""
    argument = theorem.argument
    assert isinstance(argument, AtValues)
    require(not theorem.steps, "certificate", "a theorem at given values has its steps among its stages")
    system, setting = fixed(system, argument.values), theorem.setting
    require(not setting.conditions and setting.disease_free is None, "model", "a theorem at values has no conditions")
    closed = CheckedSetting(system, setting).confined()
    point = Point(closed, argument.equilibrium, argument.root)
    scope, domains = around(closed, point), []
    for stage in argument.stages:
        if isinstance(stage, Descent):
            domains.append(list(scope.domain))
            descend(scope, point, stage)
        else:
            require(isinstance(stage, Limit | Level), "certificate", "a step is not allowed here")
            take(scope, stage)
    for state in scope.field:
        require(state not in scope.free, "LaSalle", f"{state} is not shown to tend to its equilibrium value")
    return domains[0] if domains else []
