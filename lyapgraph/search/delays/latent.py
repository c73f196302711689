"""Those who are between two states: a loss g that returns as the gain exp(-m*tau)*g(t - tau) leaves a latent class."""

from itertools import count, product

from lyapgraph.algebra.functions import divide, log
from lyapgraph.algebra.linear import affine
from lyapgraph.algebra.normal import text
from lyapgraph.algebra.poly import ZERO, Poly, term
from lyapgraph.certificate.pieces import Sign
from lyapgraph.certificate.steps import Memory
from lyapgraph.kernel.delays.scope import PastScope


def fresh_names(scope: PastScope, taken: frozenset[str] = frozenset()) -> list[str]:
    """Some names for integrals."""
    names, used = scope.names, {*taken, *scope.delays.data.functions}
    every = (name for k in count(1) if (name := f"W_{k}") not in used)
    free = (name for name in every if name not in names.states and name not in names.parameters)
    return [next(free) for _ in range(len(scope.pasts) + 1)]


def one_delay(scope: PastScope, p: Poly) -> str | None:
    """The delay, if all the states of p are taken at the same one."""
    labels = {scope.delays.delay_of.get(name) for name in p.symbols & scope.facts.moving}
    return labels.pop() if len(labels) == 1 else None


def weights_of(scope: PastScope, total: str) -> dict[str, Poly]:
    return (affine(scope.read(total), scope.free) or [{}])[0]


def latent_classes(scope: PastScope, weights: dict[str, Poly]) -> list[tuple[Memory, Poly]]:
    """The classes through which the members of a total pass, each with its weight in that total."""
    found: dict[tuple[Poly, str, Poly], Poly] = {}
    terms = {x: scope.velocity(x).collected(scope.free) for x in weights if x in scope.states}
    for gainer, loser in product(terms, terms):
        for monomial, gain in terms[gainer].items():
            if (label := one_delay(scope, term(monomial))) is None or scope.delays.delays[label].weight:
                continue
            g = scope.delays.now(term(monomial))
            ((key, _),) = g.collected(scope.free).items()
            lost = Poly({m: -v for m, v in terms[loser].get(key, ZERO) if v < 0})
            # Of the losses, the one that returns is the gain without its survival factor.
            returning = Poly({tuple(x for x in m if not x[0].startswith("exp(")): v for m, v in gain})
            decays = returning and returning != gain
            if decays and scope.facts.positive(gain) and scope.facts.nonnegative(lost - returning):
                decay = divide(log(divide(returning, gain)), scope.delays.delays[label].lag)
                if not decay.atoms() and scope.facts.positive(decay):
                    found.setdefault((g, label, decay), returning * weights[gainer])
    names = fresh_names(scope)
    return [
        (Memory(name, text(g), label, [Sign(text(g))], text(decay)), weight)
        for name, ((g, label, decay), weight) in zip(names, found.items(), strict=False)
    ]
