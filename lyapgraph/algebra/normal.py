"""Rewriting a polynomial without changing its value: expanding, cancelling, factoring and the test for zero."""

from functools import lru_cache

from flint import fmpq, fmpq_mpoly_ctx

from lyapgraph.algebra.effort import spend
from lyapgraph.algebra.poly import ONE, Atom, Monomial, Poly, kind_of, over, raised, symbol, term, times, total
from lyapgraph.errors import TooLargeError

HALF = term((), fmpq(1, 2))
MAX_CLEARED, MAX_CLEARED_POWER = 10_000, 16
_PRIME = 2**61 - 1


def is_root(atom: str) -> bool:
    return isinstance(atom, Atom) and atom.kind == "power" and atom.args[1] == HALF


def expand(p: Poly) -> Poly:
    """Multiply out the sums in numerators, and the squares of square roots."""
    for atom in sorted({a for m in p.terms for a, power in m if power > 0 and type(a) is Atom}):
        if atom.kind == "sum" or is_root(atom):
            step = 1 if atom.kind == "sum" else 2
            parts = p.by_power(atom)
            if parts and max(parts) >= step:
                kept = {power: power % step if power > 0 else power for power in parts}
                return expand(
                    total(
                        part * symbol(atom) ** kept[power] * atom.args[0] ** (max(power, 0) // step)
                        for power, part in parts.items()
                    )
                )
    return p


def divisors(*polys: Poly) -> list[str]:
    """The symbols and atoms by which some term is divided."""
    return sorted({atom for p in polys for monomial in p.terms for atom, power in monomial if power < 0})


def denominators(p: Poly) -> list[Atom]:
    """The sums by which some term is divided."""
    return sorted({a for m in p.terms for a, power in m if power < 0 and isinstance(a, Atom) and a.kind == "sum"})


def cancel(p: Poly) -> Poly:
    """Divide out each denominator wherever that leaves fewer terms."""
    if not any(type(atom) is Atom for monomial in p.terms for atom, _ in monomial):
        return p
    p = expand(p)
    for atom in denominators(p):
        divisor = list(atom.args[0])
        terms = dict(p.terms)
        waiting = sorted((m for m in terms if dict(m).get(atom, 0) < 0), reverse=True)
        spend(len(terms) + len(waiting) * len(divisor))
        while waiting:
            monomial = waiting.pop()
            if monomial not in terms:
                continue
            for lead, lead_value in divisor[:2]:
                quotient, factor = over(monomial, lead), terms[monomial] / lead_value
                if not all(times(quotient, m) in terms for m, _ in divisor):
                    continue
                multiple = {times(quotient, m): factor * value for m, value in divisor}
                whole = times(quotient, ((atom, 1),))
                if sum(terms[m] == value for m, value in multiple.items()) < 2:
                    continue
                for m, value in (*multiple.items(), (whole, -factor)):
                    terms[m] = terms.get(m, 0) - value
                    if not terms[m]:
                        del terms[m]
                if dict(whole).get(atom, 0) < 0:
                    waiting.append(whole)
                break
        p = Poly(terms)
    return p


def cleared(p: Poly, names: frozenset[str] | None = None) -> tuple[Poly, Monomial]:
    """(n, d) with p = n*d, where no sum divides n. With `names`, only sums that depend on them are cleared."""
    p = expand(p)
    divisor: Monomial = ()
    for atom in denominators(p):
        if names is None or not names.isdisjoint(atom.symbols):
            lowest = min(p.by_power(atom), default=0)
            if -lowest > MAX_CLEARED_POWER and len(atom.args[0]) > 2:
                raise TooLargeError(f"the power {-lowest} of {atom} is too large to multiply out")
            if lowest < 0:
                p, divisor = expand(p.scaled(((atom, -lowest),))), times(divisor, ((atom, lowest),))
                if len(p) > MAX_CLEARED:
                    raise TooLargeError("an expression has too many terms over a common denominator")
    return p, divisor


def _residue(p: Poly) -> int:
    """The value modulo a prime at an arbitrary point."""
    values: dict[str, int] = {}
    result = 0
    for monomial, value in p.terms.items():
        product = int(value.p) * pow(int(value.q), -1, _PRIME)
        for atom, power in monomial:
            if atom not in values:
                if isinstance(atom, Atom) and atom.kind == "sum":
                    values[atom] = _residue(atom.args[0])
                else:
                    values[atom] = pow(3, int.from_bytes(atom.encode(), "big") % (_PRIME - 1), _PRIME)
            product = product * pow(values[atom], power, _PRIME) % _PRIME
        result += product
    return result % _PRIME


def vanishes(p: Poly) -> bool:
    """Whether p is identically zero wherever it is defined. True is exact; the residue only spares work."""
    p = expand(p)
    if not p or not denominators(p):
        return not p
    if not any(map(is_root, p.atoms())):
        try:
            if _residue(p):
                return False
        except ValueError:  # a denominator happens to vanish at the point
            pass
    return not cleared(cancel(p))[0]


def content(p: Poly) -> Monomial:
    """The monomial whose removal leaves no negative power and no common factor."""
    rows = [dict(monomial) for monomial in p.terms]
    atoms = set(rows[0]).union(atom for row in rows for atom, power in row.items() if power < 0)
    return tuple((atom, low) for atom in sorted(atoms) if (low := min(row.get(atom, 0) for row in rows)))


def _as_atom(p: Poly) -> Poly:
    """A sum as a multiple of the one atom that stands for all its multiples, such as (1 - p) for 2p - 2."""
    lead = min(p, key=lambda t: (sum(k for _, k in t[0]), sum(a.startswith("star(") for a, _ in t[0])))[1]
    if 2 * sum(value * lead < 0 for value in p.terms.values()) > len(p):
        lead = -lead
    size = fmpq(0)
    for value in p.terms.values():
        size = fmpq(size.p.gcd(value.p), size.q.lcm(value.q))
    unit = size if lead > 0 else -size
    body = p.scaled((), 1 / unit)
    return term(((Atom(f"({body})", "sum", body), 1),), unit)


def _irreducibles(p: Poly) -> Poly:
    seen: dict[str, int] = {}
    for monomial in p.terms:
        for atom, power in monomial:
            seen[atom] = seen.get(atom, 0) + power
    degree = max(power for monomial in p.terms for _, power in monomial)
    # With no content, a symbol that occurs once and linearly leaves nothing to split off.
    if 1 in seen.values() or len(p) > 3000 or len(seen) > 300 or degree > 40:
        return _as_atom(p)
    atoms = sorted(seen)
    context = fmpq_mpoly_ctx.get(("x", len(atoms)), "lex")
    exponents = {tuple(row.get(atom, 0) for atom in atoms): v for m, v in p.terms.items() for row in [dict(m)]}
    unit, factors = context.from_dict(exponents).factor()
    result = term((), unit)
    for factor, power in factors:
        terms = {tuple((a, int(k)) for a, k in zip(atoms, row, strict=True) if k): v for row, v in factor.terms()}
        result = result * _as_atom(Poly(terms)) ** int(power)
    return result


@lru_cache(maxsize=20_000)
def factored(p: Poly) -> Poly:
    """p as one term, whose sums are irreducible (or zero)."""
    if len(p) < 2:
        return p
    shared = content(p)
    whole = tuple(pair for pair in shared if kind_of(pair[0]) == "sum" and pair[1] > 0)
    top, divisor = cleared(p.scaled(raised(whole, -1)))
    if not top:
        return top
    common = content(top)
    top = top.scaled(raised(common, -1))
    return (_irreducibles(top) if len(top) > 1 else top).scaled(times(times(common, divisor), whole))


def compact(p: Poly) -> Poly:
    """p as a product, unless it is much shorter as a sum."""
    p = cancel(p)
    if len(p) < 2 or len(p) > 400:
        return p
    forms = [p]
    if len(denominators(p)) < 6:
        forms.insert(0, factored(p))
    return min(forms, key=lambda form: len(str(form)) * (0.6 if len(form) == 1 else 1))


def text(p: Poly) -> str:
    """p in the model file's syntax, as a person would write it."""
    p = compact(p)
    if len(p) != 1:
        return str(p)
    ((monomial, value),) = p
    for atom, power in monomial:
        mixed = isinstance(atom, Atom) and atom.kind == "sum" and any(v < 0 for v in atom.args[0].terms.values())
        if value < 0 and power % 2 and mixed:
            body = -atom.args[0]  # type: ignore[attr-defined]
            flipped = ((Atom(f"({body})", "sum", body), power),)
            monomial, value = times(times(monomial, ((atom, -power),)), flipped), -value
    single = term(monomial, value)
    return str(expand(single) if len(monomial) == 1 and monomial[0][1] == 1 and term((), value) == ONE else single)
