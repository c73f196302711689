"""The steps that hold with delays. Any other is rejected."""

from collections.abc import Iterable

from lyapgraph.algebra.functions import exp, gradient, substitute
from lyapgraph.algebra.normal import text
from lyapgraph.algebra.poly import ZERO, symbol
from lyapgraph.certificate.steps import Level, Limit, Lyapunov, Memory, PieceVanishes, Restrict, Steady, Step
from lyapgraph.kernel import steps
from lyapgraph.kernel.delays.scope import PastScope
from lyapgraph.kernel.lyapunov import check_lyapunov
from lyapgraph.kernel.pieces import check_sum
from lyapgraph.kernel.system import Rejected, is_new, require, show

LIMITS = (Limit, Level, Memory)
LASALLE = (*LIMITS, Lyapunov, PieceVanishes, Steady)


def memory(scope: PastScope, step: Memory) -> None:
    """W, the integral of exp(-c*s)*g(t - s) over the ages s below a lag, is a new state. It is >= 0 if g is.

    W' = g - exp(-c*lag)*g(t - lag) - c*W. It is bounded where the solution is, since the lag has a finite mean.
    """
    name = step.name
    require(is_new(name, scope.names) and name not in scope.delays.kernels, "coordinate", f"{name} is not a new name")
    require(step.delay in scope.delays.delays, "definition", f"there is no delay {step.delay}")
    g, decay, delay = scope.read(step.of), scope.constant(step.decay), scope.delays.delays[step.delay]
    require(not (decay and delay.weight), "definition", "an integral over a distributed delay cannot decay")
    rate = g - exp(-decay * delay.lag) * scope.earlier(g, step.delay) - decay * symbol(name)
    check_sum(scope, g, step.nonnegative, "function", f"the integrand of {name} may be negative")
    scope.add_state(name, rate)
    scope.facts = scope.facts.with_signs(weak=[name])


def forget(scope: PastScope) -> None:
    """An integral lasts only for the step that uses it."""
    for name in scope.integrals:
        del scope.field[name], scope.free[name]
        scope.leave_out(name)


def function(scope: PastScope, step: Lyapunov) -> list[str]:
    """D does not increase. Returns the vertices that have a positive weight."""
    for vertex in step.vertices:
        plain = scope.read(vertex.D).symbols.isdisjoint(scope.pasts)
        require(plain, "function", "D has a past value outside an integral")
    active = check_lyapunov(scope, step)
    forget(scope)
    return active


def cap(scope: PastScope, step: Limit) -> None:
    """A total with latent classes has a ceiling, and so has the total without them."""
    require(
        len(step.sides) == 1 and step.relation != "==" and not step.equilibrium_only, "limit", "a limit is malformed"
    )
    steps.limit(scope.copy(), step)
    left, right = map(scope.read, step.sides[0])
    for slope in gradient(left, set(scope.integrals)).values():
        show(scope.facts, slope, ">=", "limit", "an integral has a negative weight")
    left = substitute(left, dict.fromkeys(scope.integrals, ZERO))
    require(scope.is_present(left) and scope.is_constant(right), "limit", "a ceiling is not on the present states")
    forget(scope)
    scope.assume(right - left, step.relation.replace("<", ">"))
    scope.domain.append(f"{text(left)} {step.relation} {step.sides[0][1]}")


def deduce(scope: PastScope, step: PieceVanishes | Steady) -> None:
    """A piece of D' vanishes at every age, since none is negative. A derivative vanishes only in the mean."""
    if isinstance(step, Steady):
        delays = scope.delays
        lagged = scope.velocity(step.steady) - scope.rate(scope.resolve(symbol(step.steady)))
        spread = [name for name in lagged.symbols & set(scope.pasts) if delays.delays[delays.delay_of[name]].weight]
        require(not spread, "LaSalle", f"{step.steady}' = 0 fixes only the mean of a distributed delay")
    value = scope.read(step.value)
    require(scope.is_present(value), "LaSalle", "a value is not given by the present states")
    steps.deduce(scope, step)
    state = scope.delays.present.get(step.state)
    if state in scope.free and scope.is_constant(value):
        scope.pin({state: value})


def take(scope: PastScope, step: Step) -> None:
    if isinstance(step, Limit) and scope.integrals:
        cap(scope, step)
    elif isinstance(step, Limit | Level | Restrict):
        sides = [scope.read(side) for pair in step.sides for side in pair]
        require(all(map(scope.is_present, sides)), "limit", "a relation is not between the present states")
        require(not scope.integrals, "certificate", "an integral is not followed by its function")
        steps.take(scope, step)
    elif isinstance(step, Memory):
        memory(scope, step)
    elif isinstance(step, Lyapunov):
        function(scope, step)
    elif isinstance(step, PieceVanishes | Steady):
        require(not scope.integrals, "certificate", "an integral is not followed by its function")
        deduce(scope, step)
    else:
        raise Rejected("certificate", f"the step {step.TAG[1]!r} is not known to hold with delays")
    scope.remember()


def run(scope: PastScope, taken: Iterable[Step], allowed: tuple[type, ...]) -> PastScope:
    """A copy of the scope, narrowed by the steps."""
    scope = scope.copy()
    for step in taken:
        require(type(step) in allowed, "certificate", f"the step {step.TAG[1]!r} is not allowed here with delays")
        take(scope, step)
    return scope
