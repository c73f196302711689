"""The value of an expression: a rational number where it is one, else a ball that contains it."""

from collections.abc import Mapping
from typing import Any

from flint import arb, fmpq

from lyapgraph.algebra.functions import called, function_name, member
from lyapgraph.algebra.poly import Atom, Poly
from lyapgraph.errors import LyapgraphError
from lyapgraph.kernel.system import Rejected, require

Number = Any  # flint.fmpq or flint.arb
PRECISION = 256
FAILURES = (LyapgraphError, ZeroDivisionError, OverflowError)
"""What an expression raises where it has no value."""


def sign(x: Number) -> int | None:
    """1, -1 or 0, or None if the ball does not decide."""
    return 1 if x > 0 else -1 if x < 0 else 0 if x == 0 else None


def shown(x: Number) -> str:
    """Four digits, for sentences."""
    digits = arb(x).mid().str(4, radius=False)
    mantissa, e, exponent = digits.partition("e")
    return (mantissa.rstrip("0").rstrip(".") if "." in mantissa else mantissa) + e + exponent


class Valuation:
    """Numbers for symbols. The number b for an unspecified function makes it the `member` with that b."""

    def __init__(self, numbers: Mapping[str, Number]) -> None:
        self.numbers = dict(numbers)

    def __call__(self, p: Poly) -> Number:
        """Raises Rejected unless every term is certainly defined."""
        result = fmpq(0)
        for monomial, product in p.terms.items():
            for atom, power in monomial:
                factor = self._of(atom)
                require(power > 0 or sign(factor), "definition", "an expression may divide by zero at the witness")
                product = fmpq(0) if product == 0 or factor == 0 else product * factor**power
            result = result + product
        return result

    def _of(self, atom: str) -> Number:
        if atom not in self.numbers:
            if not isinstance(atom, Atom):
                raise Rejected("witness", f"the witness gives no value for {atom}")
            self.numbers[atom] = self._function(atom)
        return self.numbers[atom]

    def _function(self, atom: Atom) -> Number:
        require(atom.kind != "integral", "witness", "an integral is not evaluated")
        x, why = self(atom.args[0]), f"{atom} may be undefined at the witness"
        if atom.kind == "sum":
            return x
        if atom.kind == "exp":
            return fmpq(1) if x == 0 else arb(x).exp()
        if atom.kind == "log":
            require(sign(x), "definition", why)
            return fmpq(0) if x == 1 else abs(arb(x)).log()
        require(x >= 0, "definition", why)
        if atom.kind == "power":
            exponent = self(atom.args[1])
            require(x > 0 or (x == 0 and exponent > 0), "definition", why)
            return x if x == 0 or x == 1 else arb(x) ** arb(exponent)
        arguments = list(map(self, atom.args))
        require(arguments[-1] >= 0, "definition", why)
        return member(called(atom), self._of(function_name(atom)), arguments)
