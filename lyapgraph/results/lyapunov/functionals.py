"""A certificate's Lyapunov functional as SymPy objects, with its integrals over the past written out."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import sympy

from lyapgraph.algebra.bridge import to_sympy
from lyapgraph.algebra.normal import compact, factored, text
from lyapgraph.algebra.poly import ONE
from lyapgraph.certificate.pieces import H
from lyapgraph.certificate.steps import Lyapunov, Memory, Step
from lyapgraph.certificate.theorems import Comparison, Theorem
from lyapgraph.kernel.delays.setting import DelaySetting, linear_parts
from lyapgraph.notation.formula import Formula, pruned
from lyapgraph.results.lyapunov.functions import Digraph, Vertices, linear_function
from lyapgraph.structure.delays import Delays


def integral_text(delays: Delays, integrand: str, label: str, wrapper: str = "") -> str:
    """The integral of a function of the states over one delay, averaged over its weight if it has one."""
    delay, lag = delays.system.delays[label], delays.lag_text(label)
    age = delays.inner_age if delay.weight else delays.age
    inner = f"integral({wrapper}(delay({integrand}, {age})), {age}, 0, {lag})"
    if not (delay.weight and delay.mass):
        return inner
    return f"{delays.weight_text(delay.weight, inner)}/({text(compact(delay.mass))})"


def memory_text(delays: Delays, step: Memory) -> str:
    """h(m/m*) is written with volterra(m), as in the rest of the function."""
    system = delays.system.undelayed
    if step.decay != "0":
        age, lag = delays.age, delays.lag_text(step.delay)
        return f"integral(exp(-({step.decay})*{age})*delay({step.of}, {age}), {age}, 0, {lag})"
    if len(step.nonnegative) == 1 and isinstance(piece := step.nonnegative[0], H) and piece.coefficient == "1":
        for key in factored(system.names.read(piece.of).value).collected(system.field):
            part = text(ONE.scaled(key))
            if system.names.read(f"({piece.of}) - ({part})/star({part})").value == 0 * ONE:
                return f"({integral_text(delays, part, step.delay, 'volterra')}/star({part}))"
    return f"({integral_text(delays, step.of, step.delay)})"


class PastDigraph(Digraph):
    """The vertices of a `Lyapunov` step with the integrals that the steps `before` it name."""

    def __init__(
        self, delays: Delays, vertices: Vertices, stated: Mapping[str, str] | None, before: Sequence[Step]
    ) -> None:
        super().__init__(delays.undelayed, vertices, stated)
        self.delays, self._expression = delays, delays.expression
        self._meanings |= {step.name: memory_text(delays, step) for step in before if isinstance(step, Memory)}

    @cached_property
    def function(self) -> Formula:
        plain = super().function
        return pruned([*self.delays.masses, *plain.let], plain.expression)


def digraph_of(delays: Delays, steps: Sequence[Step]) -> PastDigraph | None:
    """The first functional among the steps."""
    for place, step in enumerate(steps):
        if isinstance(step, Lyapunov):
            return PastDigraph(delays, step.vertices, step.weights, steps[:place])
    return None


def linear_functional(delays: Delays, setting: DelaySetting, theorem: Theorem) -> Formula | None:
    """Q = q.x plus the integral of each delayed gain of its linear part."""
    assert isinstance(theorem.argument, Comparison) and theorem.lift
    core = theorem.argument.core
    if (present := linear_function(delays.undelayed, setting.undelayed, core)) is None:
        return None
    scope, parts = setting.disease_free(theorem.lift.bounds), [present.expression]
    linear = {state: part.collected(scope.pasts) for state, part in linear_parts(scope, core).items()}
    for past in delays.system.copies(list(core)):
        slopes = {x: to_sympy(compact(row[key])) for x, row in linear.items() if (key := ((past, 1),)) in row}
        if slopes:
            weight = sympy.Add(*(present.expression.diff(sympy.Symbol(x)) * slope for x, slope in slopes.items()))
            source = integral_text(delays, delays.system.present[past], delays.system.delay_of[past])
            parts.append(sympy.factor_terms(weight) * delays.expression(source))
    return pruned([*delays.masses, *present.let], sympy.Add(*parts))
