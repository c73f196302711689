"""A function as it is printed, held in floats against the equations as written and the domain printed with it.

The checker has accepted the certificate's function. This guards the way from there to the reader.
"""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from random import Random

from lyapgraph.algebra.linear import solve
from lyapgraph.algebra.poly import starred
from lyapgraph.algebra.reach import components
from lyapgraph.errors import LyapgraphError
from lyapgraph.kernel.setting import CheckedSetting
from lyapgraph.model.model import Model
from lyapgraph.notation.formula import Formula
from lyapgraph.numerics.floats import UNDEFINED, poly_value
from lyapgraph.numerics.samples import sample_points, satisfies
from lyapgraph.numerics.tangent import Tangent
from lyapgraph.reproduction.confirmation import grows, jacobian_at

MOST_STATES = 16
_EQUILIBRIA, _TRIES, _STATES = 2, 12, 5
Values = Mapping[str, float]


def rises(model: Model, setting: CheckedSetting, zero: list[str], function: Formula, domain: list[str]) -> bool | None:
    """Whether the function is seen to increase on the domain. None if no point is found at which to look."""
    found = None
    with suppress(*UNDEFINED, LyapgraphError):
        for known in _equilibria(model, setting, zero):
            for state in _states(setting, known, domain):
                if found := _rises_at(model, function, known, state):
                    return True
    return found


def _equilibria(model: Model, setting: CheckedSetting, zero: list[str]) -> Iterator[Values]:
    """Parameters together with an equilibrium that has these zeros and cannot be invaded."""
    facts, states, left = setting.endemic_scope(zero).facts, list(setting.open.field), _EQUILIBRIA
    names = [*setting.system.parameters, *(starred(x) for x in states if x not in zero)]
    relations = [(fact.value, fact.relation) for fact in facts.on_constants]
    relations += [(p, "==") for p in facts.equations.equations]
    for values in sample_points(names, facts.equations.solution(stars=False), relations, _TRIES):
        known = values | dict.fromkeys(map(starred, zero), 0.0)
        at_rest = {x: known[starred(x)] for x in states}
        jacobian = jacobian_at(model.equations, dict.fromkeys(zero, 0.0), known | at_rest)
        if not any(grows(jacobian, block, -1e-3) for block in components(jacobian)):
            yield known
            if not (left := left - 1):
                return


def _states(setting: CheckedSetting, known: Values, domain: list[str]) -> Iterator[Values]:
    """Some states of the domain, at various distances from the equilibrium."""
    states, random, left = list(setting.open.field), Random(0), _STATES
    relations = [(reading.value, op) for reading, op in map(setting.system.names.read_relation, domain)]
    largest_first = sorted(states, key=lambda x: -known[starred(x)])
    solved = solve([p for p, op in relations if op == "=="], largest_first) or {}
    for _ in range(8 * _STATES):
        spread = random.uniform(0.1, 2)
        state = {x: (known[starred(x)] or 0.1) * math.exp(spread * random.uniform(-1, 0.6)) for x in states}
        state |= {x: poly_value(p, {**known, **state}) for x, p in solved.items()}
        if min(state.values()) >= 0 and satisfies(relations, {**known, **state}):
            yield state
            if not (left := left - 1):
                return


def _rises_at(model: Model, function: Formula, known: Values, state: Values) -> bool:
    tangent = Tangent({**known, **state}, state)
    for name, value in function.let:
        tangent.define(name, value)
    slopes, rates = tangent(function.expression)[1], Tangent({**known, **state}, ())
    parts = [slopes[x.name] * rates(rate)[0] for x, rate in model.equations.items() if x.name in slopes]
    return math.fsum(parts) > 1e-6 * sum(map(abs, parts)) + 1e-10
