"""Forms of a polynomial in which a reader can see its sign or its structure."""

from collections.abc import Collection
from heapq import heappop, heappush

from lyapgraph.algebra.facts import Facts
from lyapgraph.algebra.functions import derivative, gradient, h, inverse, log, substitute
from lyapgraph.algebra.normal import cancel, compact, denominators, expand, factored
from lyapgraph.algebra.poly import Poly, over, starred, symbol, term
from lyapgraph.algebra.reader import Names
from lyapgraph.kernel.scope import Scope
from lyapgraph.render.formulas.expression import ONE, Expr, add, minus, name, ratio, substituted, terms, times
from lyapgraph.render.formulas.writer import Writer

_TRIES = 60


def _upright(x: Expr) -> Expr:
    """A negative product with its sign taken into a difference: -a (b - c) is a (c - b)."""
    factors = list(x.args[0].args) if x.kind == "minus" and x.args[0].kind == "times" else []
    for place, factor in enumerate(factors):
        if factor.kind == "add" and any(part.kind == "minus" for part in factor.args):
            return times(*factors[:place], add(map(minus, factor.args)), *factors[place + 1 :])
    return add(map(minus, x.args[0].args)) if x.kind == "minus" and x.args[0].kind == "add" else x


def _in_gaps(w: Writer, product: Poly) -> Expr:
    """A product, with a factor written in the gaps S0 - S if that leaves all its terms of one sign."""
    meanings: dict[Expr, Expr] = {}
    for atom in product.atoms() if len(product) == 1 and w.mark == "0" else ():
        capped = [state for state in sorted(atom.symbols) if state in w.free_values]
        if atom.kind == "sum" and capped and 1 in product.by_power(atom) and not _has_one_sign(atom.args[0]):
            gaps = {state: f"gap__{state}" for state in capped}
            other = cancel(substitute(atom.args[0], {x: w.free_values[x] - symbol(gap) for x, gap in gaps.items()}))
            if _has_one_sign(other):
                product = factored(product.by_power(atom)[1] * factored(other))
                meanings |= {name(gap): add([w.free_value(x), minus(name(x))]) for x, gap in gaps.items()}
    return substituted(w.read(str(product)), meanings)


def _has_one_sign(p: Poly) -> bool:
    return len({value > 0 for value in p.terms.values()}) == 1


def nonnegative(w: Writer, p: Poly, infected: Collection[str]) -> Expr:
    """One product for each infected state that causes some of p, or a single product if that is shorter."""
    p = cancel(p)
    groups = p.grouped(lambda monomial: tuple(sorted(x for x in term(monomial).symbols if x in infected)))
    forms = [[factored(part) if len(denominators(part)) < 4 else compact(part) for part in groups.values()]]
    if len(denominators(p)) < 4 and len(p) < 200:
        forms.append([factored(p)])
    shortest = min(forms, key=lambda parts: sum(len(str(part)) for part in parts))
    return add(_upright(_in_gaps(w, part)) for part in shortest)


def beyond(w: Writer, p: Poly, form: Poly, gap: Expr, scope: Scope) -> Expr:
    """p as its value where the affine form vanishes, plus a multiple of the form, which is written `gap`."""
    state, infected = min(form.symbols.intersection(scope.free)), scope.system.infected
    edge = cancel(substitute(p, {state: symbol(state) - form * inverse(derivative(form, state))}))
    quotient = cancel((p - edge) * inverse(form))
    if not scope.facts.signs.termwise(quotient) or not quotient or denominators(quotient):
        return nonnegative(w, p, infected)
    return add([nonnegative(w, edge, infected), times(gap, by_state(w, quotient, scope.free))])


def by_state(w: Writer, p: Poly, states: Collection[str]) -> Expr:
    """Each monomial in the states with its coefficient, and those that share a coefficient together."""
    shared: dict[Poly, list[Expr]] = {}
    parts = []
    for monomial, coefficient in cancel(p).collected(states).items():
        if len(monomial) == 1 and monomial[0][0] in states and coefficient.number() is None:
            shared.setdefault(compact(coefficient), []).append(w.read(str(term(monomial))))
        else:
            parts.append(
                times(signed(w, coefficient), w.read(str(term(monomial)))) if monomial else w.read(coefficient)
            )
    return add([*parts, *(times(signed(w, coefficient), add(members)) for coefficient, members in shared.items())])


def signed(w: Writer, p: Poly) -> Expr:
    """p, with the sign in front if every term is negative."""
    return minus(w.read(-p)) if p and all(value < 0 for value in p.terms.values()) else w.read(p)


def from_one(x: Expr) -> Expr:
    """a (p - 1) as -a (1 - p), since a share p is below 1."""
    for place, factor in enumerate(x.args if x.kind == "times" else ()):
        if factor.kind == "add" and minus(ONE) in factor.args:
            return minus(times(*x.args[:place], negated(factor), *x.args[place + 1 :]))
    return x


def sides(p: Poly) -> tuple[Poly, Poly]:
    """The positive terms of p, and the negative ones without their signs."""
    above = p.gains()
    return above, above - p


def negated(x: Expr) -> Expr:
    return add(map(minus, terms(x)))


def difference(x: Expr, y: Expr) -> Expr:
    return add([x, negated(y)])


def split_h(p: Poly, states: Collection[str]) -> tuple[dict[str, Poly], Poly]:
    """The coefficient of each h(x/x*) in p, and what is left."""
    found = {}
    for state in [each for each in sorted(p.symbols) if each in states]:
        ((monomial, _),) = log(symbol(state))
        slope = p.by_power(monomial[0][0]).get(1)
        if slope is not None and not gradient(slope, frozenset(states)):
            found[state] = -slope
            p = p + slope * h(symbol(state) * inverse(symbol(starred(state))))
    return found, cancel(p)


def in_h(w: Writer, source: str, names: Names, p: Poly | None = None) -> Expr:
    """A sum of h(x/x*) as that, and anything else as its source has it. `p` is its value, if that is at hand."""
    found, rest = split_h(names.read(source).value if p is None else p, names.states)
    if rest.number() is None or not found or w.mark != "*":
        return w.read(source)
    parts = [times(w.read(c), w.h_of(ratio(w.read(x), w.read(starred(x))))) for x, c in found.items()]
    return add([*parts, w.read(rest)])


def without_subtraction(p: Poly, plain: Facts, equations: Collection[Poly]) -> Poly | None:
    """A form of the constant p, equal to it by the equations, whose sign follows from the `plain` facts.

    This is a best-first search that cancels one negative term at a time, and gives up soon.
    """
    queue, seen = [(0, 0, expand(p))], {expand(p)}
    for _ in range(_TRIES if len(equations) < 30 else 0):
        if not queue:
            break
        q = heappop(queue)[2]
        negative = [(monomial, value) for monomial, value in q if value < 0]
        if q and len(negative) < 3 and plain.signs.termwise(compact(q) if negative else q):
            return q
        for monomial, value in [*negative[:1], *list(q)[:4]]:
            for equation in equations:
                for own, size in equation:
                    if not {atom for atom, _ in own}.isdisjoint(atom for atom, _ in monomial):
                        other = q - equation.scaled(over(monomial, own), value / size)
                        if other not in seen and len(other) <= 8:
                            seen.add(other)
                            cost = 12 * sum(each < 0 for each in other.terms.values()) + len(str(other)) // 3
                            heappush(queue, (cost, len(seen), other))
    return None
