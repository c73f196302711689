"""Short ways to write one rational function, and bounds on the work of finding them."""

import math
from collections import Counter
from contextlib import suppress
from functools import lru_cache

from lyapgraph.algebra.facts import Facts
from lyapgraph.algebra.normal import factored, vanishes
from lyapgraph.algebra.poly import Atom, Monomial, Poly, kind_of, raised, symbol, term, total
from lyapgraph.algebra.reach import components
from lyapgraph.errors import TooLargeError

WORK = 600_000
"""The allowance for each result in symbols: about a second. What needs more is too long to read."""


def grouped(p: Poly) -> Poly:
    """A sum in parentheses, which products leave unexpanded."""
    return symbol(Atom(f"({p})", "sum", p)) if len(p) > 1 else p


def with_factor(p: Poly, atom: Atom, form: Poly) -> Poly:
    """One term, with one of its factors written in another form."""
    ((power, rest),) = p.by_power(atom).items()
    return rest * form**power


def oriented(p: Poly, facts: Facts) -> Poly:
    """One term, with each difference in it the way round that is positive: mb - nb, not -(nb - mb)."""
    if len(p) != 1:
        return p
    ((monomial, _),) = p
    mixed = [(a, k) for a, k in monomial if isinstance(a, Atom) and a.kind == "sum" and is_mixed(a.args[0])]
    unknown = []
    for atom, power in mixed:
        if facts.nonnegative(-atom.args[0]):
            p = _turned(p, atom, power)
        elif power % 2 and not facts.nonnegative(atom.args[0]):
            unknown.append((atom, power))
    return _turned(p, *unknown[0]) if unknown and min(p.terms.values()) < 0 else p


def is_mixed(p: Poly) -> bool:
    return bool(p) and min(p.terms.values()) < 0 < max(p.terms.values())


def _turned(p: Poly, atom: Atom, power: int) -> Poly:
    return p.scaled(((atom, -power),), (-1) ** (power % 2)) * grouped(-atom.args[0]) ** power


def shortest(p: Poly, facts: Facts) -> Poly:
    """p as one term: factored, or with nested common factors if that is shorter."""
    if len(p) < 2:
        return p
    forms = [nested(p)]
    if len(p) <= 60 and expanded_size(p) <= 400:
        with suppress(TooLargeError):
            forms.append(in_factors(p, facts))
    return min(reversed(forms), key=lambda form: len(str(form)))


def expanded_size(p: Poly) -> int:
    """A bound on the number of terms of p over a common denominator."""
    rows = [dict(monomial) for monomial in p.terms]
    sizes = {atom: expanded_size(atom.args[0]) for atom in p.atoms() if atom.kind == "sum"}
    if len(sizes) > 40:
        return 2 ** len(sizes)
    lows = {atom: min(0, *(row.get(atom, 0) for row in rows)) for atom in sizes}
    powers = [[(size, row.get(atom, 0) - lows[atom]) for atom, size in sizes.items()] for row in rows]
    return sum(math.prod(math.comb(size + k - 1, k) for size, k in each) for each in powers)


def affordable(p: Poly, limit: int) -> Poly:
    """p, unless multiplying it out would take long."""
    if expanded_size(p) > limit:
        raise TooLargeError("a formula is too large to multiply out")
    return p


@lru_cache(maxsize=4096)
def lowest_terms(p: Poly, limit: int = 4000) -> Poly:
    """`factored`, from the innermost sums outward. Raises TooLargeError if that would take long."""
    inner = {atom: lowest_terms(atom.args[0], limit) for atom in p.atoms() if atom.kind == "sum"}
    p = total(
        math.prod((inner.get(atom, symbol(atom)) ** power for atom, power in monomial), start=term((), value))  # type: ignore[call-overload]
        for monomial, value in p
    )
    if len(p) < 2:
        return p
    common = common_factor(p)
    return factored(affordable(p.scaled(raised(common, -1)), limit)).scaled(common)


def in_factors(p: Poly, facts: Facts) -> Poly:
    """p in lowest terms, with each factor written briefly. Raises TooLargeError if that would take long."""
    p = oriented(lowest_terms(p), facts)
    for atom in p.atoms():
        if atom.kind == "sum" and 2 < len(body := atom.args[0]) < 400:
            form = nested(body) if len(body) > 3 else symbol(atom)
            if is_mixed(body):
                # A threshold reads best as gains minus losses.
                gains = body.gains()
                sides = [_factored_side(side) for side in (gains, gains - body)]
                if len(str(difference := grouped(sides[0] - sides[1]))) <= 1.1 * len(str(form)):
                    form = difference
            p = with_factor(p, atom, form)
    return p


def _factored_side(p: Poly) -> Poly:
    single = factored(p)
    if len(single.atoms()) == 1 and single == symbol(single.atoms()[0]):
        return total(_gathered(p))
    for atom in single.atoms():
        if atom.kind == "sum" and len(atom.args[0]) > 3:
            single = with_factor(single, atom, nested(atom.args[0]))
    return single


def collected(p: Poly, name: str) -> dict[int, Poly] | None:
    """The coefficients of p's numerator as a polynomial in `name`, multiplying out only the sums that hold it."""
    while inside := [atom for atom in p.atoms() if name in atom.symbols]:
        atom = max(inside, key=len)
        if atom.kind != "sum":
            return None
        parts = p.by_power(atom)
        p = total(part * atom.args[0] ** (power - min(0, *parts)) for power, part in parts.items())
        if len(p) > 3000:
            raise TooLargeError("a formula is too large to multiply out")
    parts = {power: part for power, part in p.by_power(name).items() if not vanishes(affordable(part, 50_000))}
    return {power - min(parts): part for power, part in parts.items()}


def common_factor(p: Poly) -> Monomial:
    """What every term has above the line, and what every term has below it."""
    rows = [dict(monomial) for monomial in p.terms]
    powers = {atom: [row.get(atom, 0) for row in rows] for atom in sorted(rows[0]) if all(atom in row for row in rows)}
    return tuple((atom, min(ks, key=abs)) for atom, ks in powers.items() if min(ks) > 0 or max(ks) < 0)


def nested(p: Poly) -> Poly:
    """p as one term, in Horner's manner."""
    if len(p) < 2:
        return p
    common = common_factor(p)
    return grouped(total(_gathered(p.scaled(raised(common, -1))))).scaled(common)


def _gathered(p: Poly) -> list[Poly]:
    parts = []
    for part in _unrelated(p):
        while part:
            counts = Counter((atom, power > 0) for monomial, _ in part for atom, power in monomial)
            best = max(counts, key=lambda key: (counts[key] - 1) * (2 + (kind_of(key[0]) == "sum")), default=None)
            if best is None or counts[best] < 2:
                parts.append(part)
                break
            sharing = Poly({m: v for m, v in part if any((atom, power > 0) == best for atom, power in m)})
            if max(sharing.terms.values()) < 0:
                parts.append(-nested(-sharing))
            else:
                parts.append(nested(sharing))
            part = part - sharing
    return parts


def _unrelated(p: Poly) -> list[Poly]:
    """The terms, in groups that share no factor. This keeps the work linear for a family."""
    first: dict[str, Monomial] = {}
    links: dict[Monomial, list[Monomial]] = {monomial: [] for monomial, _ in p}
    for monomial in links:
        for atom, _ in monomial:
            other = first.setdefault(atom, monomial)
            links[monomial].append(other)
            links[other].append(monomial)
    return [Poly({monomial: p.terms[monomial] for monomial in group}) for group in components(links)]
