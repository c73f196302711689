"""Counterexamples to the two claims. Each check returns what it has shown."""

from typing import assert_never

from lyapgraph.algebra.facts import Facts
from lyapgraph.algebra.functions import lie_derivative
from lyapgraph.algebra.normal import cleared, text
from lyapgraph.algebra.poly import ZERO, symbol, total
from lyapgraph.certificate import witnesses
from lyapgraph.kernel.system import require, show_defined
from lyapgraph.kernel.witness.balls import sign
from lyapgraph.kernel.witness.instance import Instance, Point
from lyapgraph.kernel.witness.spectrum import growth


def check_behaviour(model: Instance, witness: witnesses.AgainstClaim) -> str:
    behaviour, endemic = witness.behaviour, witness.claim == "endemic"
    # A region that solutions leave need not hold the disease-free equilibrium.
    within = "level" if isinstance(behaviour, witnesses.LeavesRegion) else "closure"
    rest = model.disease_free(witness.disease_free, 1 if endemic else -1, within)
    other_claim = f"{behaviour.TAG[1]!r} as given is no counterexample to the claim {witness.claim!r}"
    match behaviour:
        case witnesses.SecondEquilibrium(equilibrium):
            require(not endemic, "witness", other_claim)
            return _second_equilibrium(model, rest, model.equilibrium(equilibrium))
        case witnesses.InvariantFace(state):
            require(not endemic, "witness", other_claim)
            return _invariant_face(model, rest, model.state(state))
        case witnesses.Unstable(inside, given):
            require(endemic == (given is not None), "witness", other_claim)
            point = _positive_equilibrium(model, rest, given) if given else rest
            require(_local_growth(model, point, inside) == 1, "witness", "the equilibrium is not shown to be unstable")
            return f"{'a positive' if endemic else 'the disease-free'} equilibrium is unstable"
        case witnesses.TwoEquilibria(first, second):
            require(endemic, "witness", other_claim)
            _check_different(model, *(_positive_equilibrium(model, rest, each) for each in (first, second)))
            return "there are two positive equilibria"
        case witnesses.BoundaryAttractor(inside, equilibrium):
            require(endemic, "witness", other_claim)
            return _boundary_attractor(model, rest, model.equilibrium(equilibrium, "closure"), inside)
        case witnesses.NoEquilibrium():
            require(endemic, "witness", other_claim)
            return _no_equilibrium(model, behaviour)
        case witnesses.LeavesRegion(state):
            return _leaves_region(model, model.state(state))
    assert_never(behaviour)


def _check_different(model: Instance, first: Point, second: Point) -> None:
    """Two different states on one level of every conserved total, since a claim is taken level by level."""
    apart = any(sign(first.numbers[state] - second.numbers[state]) for state in model.states)
    require(apart, "witness", "the two states may be the same")
    _check_level(model, first, second)


def _check_level(model: Instance, first: Point, second: Point) -> None:
    for form in model.conserved:
        require(first.value(form) == second.value(form), "witness", f"the states may differ in the total {text(form)}")


def _positive_equilibrium(model: Instance, rest: Point, data: witnesses.Equilibrium) -> Point:
    """On the level of the disease-free equilibrium `rest`, since that is where R0 was taken."""
    point = model.equilibrium(data)
    _check_level(model, rest, point)
    require(model.is_positive(point), "witness", "the equilibrium is not positive")
    return point


def _local_growth(model: Instance, point: Point, state: witnesses.Values) -> int | None:
    """The growth at an equilibrium, which positive states of the region surround on an open set of directions.

    The region is convex, so one positive state strictly inside it shows that.
    """
    inside = model.state(state)
    require(model.is_positive(inside), "witness", "the state inside the region is not positive")
    inside.check([(g, ">") for g, relation in model.region if relation != "=="], "a state is not inside the region")
    return growth(point.jacobian(model.on_level, model.on_level))


def _second_equilibrium(model: Instance, rest: Point, other: Point) -> str:
    _check_different(model, rest, other)
    if model.is_positive(other):
        return "a positive equilibrium exists"
    if any(other.numbers[state] > 0 for state in model.system.infected):
        return "an equilibrium with infection exists"
    return "there is more than one disease-free equilibrium"


def _invariant_face(model: Instance, rest: Point, point: Point) -> str:
    model.check_state(point)
    absent = [state for state in model.states if point.numbers[state] == 0]
    model.restricted(dict.fromkeys(absent, ZERO))
    _check_different(model, rest, point)
    missed = [state for state in absent if rest.numbers[state] > 0]
    require(missed, "witness", "no state that stays zero is positive at the disease-free equilibrium")
    return f"a solution that starts with {' = '.join(absent)} = 0 stays so, and misses the disease-free equilibrium"


def _boundary_attractor(model: Instance, rest: Point, point: Point, inside: witnesses.Values) -> str:
    _check_level(model, rest, point)
    absent = [state for state in model.states if point.numbers[state] == 0]
    require(absent, "witness", "the equilibrium is not on the boundary")
    require(_local_growth(model, point, inside) == -1, "witness", "the equilibrium is not shown to attract")
    return f"an equilibrium with {' = '.join(absent)} = 0 attracts the positive solutions near it"


def _no_equilibrium(model: Instance, data: witnesses.NoEquilibrium) -> str:
    facts = Facts(moving=model.states)
    for g, relation in model.region:
        facts = facts.given(g, relation)
    pairs = [(model.field[state], source) for state, source in data.multipliers.items()]
    parts = []
    for zero, source in (*pairs, *zip(model.levels, data.levels, strict=True)):
        reading = model.system.names.read(source)
        require(reading.value.symbols <= model.field.keys(), "witness", "a multiplier is not a function of the state")
        for kind, p in reading.needs:
            show_defined(facts, kind, p, "a multiplier may be undefined")
        parts.append(reading.value * zero)
    require(facts.nonzero(cleared(total(parts))[0]), "witness", "the combination of the equations may be zero")
    return "there is no positive equilibrium"


def _leaves_region(model: Instance, point: Point) -> str:
    point.check_defined(model.system.needs)
    point.jacobian(model.field, model.states)
    faces = [(symbol(state), ">=") for state in model.states] + model.region
    touched = [(g, relation) for g, relation in faces if point.sign(g) == 0]
    rates = [point.sign(lie_derivative(g, model.field)) for g, _ in touched]
    sides = [(g, rate) for (g, relation), rate in zip(touched, rates, strict=True) if relation != "=="]
    if sides:
        require(model.on_level and all(rate == -1 for _, rate in sides), "witness", "the field does not point outward")
        face = sides[0][0]
    else:
        require(any(rates), "witness", "the field does not point outward")
        face = next(g for (g, _), rate in zip(touched, rates, strict=True) if rate)
    if str(face) in model.field:
        return f"a positive solution leaves the region: {face} becomes negative"
    return f"a positive solution leaves the region through {text(face)} = 0"
