"""A closed form at sample values: whether it is an equilibrium of the equations as written, and is ever positive."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import sympy

from lyapgraph.analysis.closed_form import ClosedForm
from lyapgraph.model.model import Model
from lyapgraph.notation.formula import Formula
from lyapgraph.numerics.floats import UNDEFINED, expr_value, formula_value
from lyapgraph.numerics.samples import sample_values, satisfies
from lyapgraph.numerics.tangent import is_at_rest
from lyapgraph.structure.levels import numbers_of
from lyapgraph.structure.structure import structure_of

_SAMPLES, _FEW = 200, 20
Values = Mapping[str, float]


def confirmed(model: Model, forms: Sequence[ClosedForm]) -> Iterator[ClosedForm]:
    """The forms without those that fail the check or cannot be positive, and with the feasible root first."""
    system = structure_of(model).system
    count = _SAMPLES if len(system.states) <= 12 else _FEW
    own, samples = numbers_of(model), list(sample_values(system, count))
    for form in forms:
        if any(system.facts.positive(-p) for p in form._values.values()):
            continue
        if form.unknown is not None and not form.roots:
            yield form
            continue
        roots: Sequence[Formula | None] = form.roots or [None]
        found = [[(v, x) for v in (own, *samples) if (x := _state(model, form, root, v))] for root in roots]
        if not all(any(_solves(model, v, x) for v, x in each[:3]) for each in found if each):
            continue
        if form.roots:
            order = sorted((0, 1), key=lambda k: (not any(v is own for v, _ in found[k][:1]), -len(found[k])))
            form = replace(form, roots=tuple(form.roots[k] for k in order), _one_root=sum(map(bool, found)) == 1)
        if not any(found) and len(samples) == count and not form.exists and _is_explicit(model, form):
            where = "" if not system.region else " and in the region"
            form = replace(form, exists=f"it was positive{where} at none of {count} sampled values")
        yield form


def _is_explicit(model: Model, form: ClosedForm) -> bool:
    """Whether it has numbers at all: no unspecified function, and no arbitrary state."""
    names = {x.name for value in form.state.values() for x in value.free_symbols}
    return not model.functions and not any(name.startswith("star(") for name in names)


def _state(model: Model, form: ClosedForm, root: Formula | None, values: Values) -> dict[str, float] | None:
    """The form at these values, if it is positive there and lies in the region."""
    with suppress(*UNDEFINED):
        known = {**values, str(form.unknown): formula_value(root, values)} if root else values
        state = {x: expr_value(value, known) for x, value in form.state.items()}
        positive = all(state[x] > 0 for x, value in form.state.items() if value != sympy.S.Zero)
        if positive and satisfies(structure_of(model).system.region, {**values, **state}):
            return state
    return None


def _solves(model: Model, values: Values, state: Values) -> bool:
    try:
        return all(is_at_rest(rate, state, values) for x, rate in model.equations.items() if x.name in state)
    except KeyError:
        return True  # an unspecified function has no numbers
    except UNDEFINED:
        return False
