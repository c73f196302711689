"""Exact points that satisfy the facts. A point can only end a hopeless search early: it never shows anything."""

from collections.abc import Iterable, Sequence
from zlib import crc32

from flint import fmpq

from lyapgraph.algebra.effort import spend
from lyapgraph.algebra.poly import Atom, Poly, Rational

TRIES, WANTED = 200, 8


class Point(dict[str, Rational]):
    """Arbitrary positive values, the same on every run. Looking up an atom that is not rational raises KeyError."""

    def __init__(self, seed: int, solution: Sequence[tuple[str, Poly]] = ()) -> None:
        self.seed = seed
        for name, value in reversed(solution):
            self[name] = self.value(value)

    def __missing__(self, atom: str) -> Rational:
        if not isinstance(atom, Atom):
            bits = pow(crc32(atom.encode()) + 7919 * self.seed + 3, 65537, 2**31 - 1)
            self[atom] = fmpq(bits % 61 + 17, 43) * fmpq(3) ** (bits // 61 % 5 - 2)
        elif atom.kind == "sum":
            self[atom] = self.value(atom.args[0])
        else:
            raise KeyError(atom)
        return self[atom]

    def value(self, p: Poly) -> Rational:
        spend(len(p))
        result = fmpq(0)
        for monomial, product in p.terms.items():
            for atom, power in monomial:
                product = product * self[atom] ** power
            result += product
        return result


def points(
    solution: Sequence[tuple[str, Poly]], zero: Iterable[Poly], positive: Sequence[Poly], tries: int = TRIES
) -> list[Point]:
    """A few points on a triangular solution of the equations `zero` where every symbol and `positive` are positive."""
    found: list[Point] = []
    for seed in range(tries):
        try:
            point = Point(seed, solution)
            if all(point[name] > 0 for name, _ in solution) and all(point.value(p) > 0 for p in positive):
                if any(point.value(p) for p in zero):
                    break
                found.append(point)
        except ZeroDivisionError:
            continue
        except KeyError:
            break
        if len(found) == WANTED:
            break
    return found
