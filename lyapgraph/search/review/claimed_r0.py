"""Somebody's R0 against the true threshold: the stability of J, the infected block of the Jacobian."""

import math
import random
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction

import sympy
from flint import ctx

from lyapgraph.algebra.effort import allowance
from lyapgraph.algebra.functions import substitute
from lyapgraph.algebra.linear import Matrix, jacobian, solve
from lyapgraph.algebra.normal import vanishes
from lyapgraph.algebra.poly import Poly, number, starred
from lyapgraph.algebra.reach import components
from lyapgraph.errors import LyapgraphError
from lyapgraph.kernel.matrices import check_metzler
from lyapgraph.kernel.threshold import minor
from lyapgraph.kernel.witness.balls import PRECISION
from lyapgraph.notation.text import to_text
from lyapgraph.numerics.floats import UNDEFINED, poly_value
from lyapgraph.reproduction.next_generation import ClaimedR0
from lyapgraph.search.meaning.applicability import Applicability
from lyapgraph.structure.structure import Structure

_LINES, _WORK = 60, 1_500_000


class _Comparison:
    """The claimed number is the largest of its `branches`."""

    def __init__(self, structure: Structure, branches: Sequence[sympy.Expr]) -> None:
        self.structure, self.system, self.branches = structure, structure.system, branches
        rest = structure.disease_free
        self.rest = {starred(x): value for x, value in rest.values.items()} | rest.values
        self.explicit = not rest.implicit and not rest.free
        self.matrix: Matrix = jacobian(self.system.field, self.system.infected, rest.values)
        self.numbers = list(map(self.read, branches))

    def read(self, expression: sympy.Expr) -> Poly:
        """A state stands for its value at the disease-free equilibrium, as in the papers."""
        return substitute(self.system.names.read(to_text(expression)).value, self.rest)

    def claimed(self, values: Mapping[str, float]) -> float:
        return max(poly_value(p, values) for p in self.numbers)

    def disagree(self, values: Mapping[str, Fraction]) -> bool:
        at = Applicability(self.structure, values)
        if not at.allowed():
            return False
        point, true = at.disease_free(), at.invades(self.matrix)
        signs = [point.sign(p - 1) for p in self.numbers]
        return (true == -1 and 1 in signs) or (true == 1 and set(signs) == {-1})

    def _crossing(self, base: dict[str, float], name: str) -> float | None:
        """The value of one parameter at which the claimed number is 1, by bisection in its logarithm."""
        low, high = base[name] * 1e-6, base[name] * 1e6
        side = self.claimed(base | {name: low}) < 1
        if side == (self.claimed(base | {name: high}) < 1):
            return None
        for _ in range(40):
            middle = math.sqrt(low * high)
            low, high = (middle, high) if (self.claimed(base | {name: middle}) < 1) == side else (low, middle)
        return low

    def _on_equalities(self, values: dict[str, Fraction]) -> dict[str, Fraction]:
        """With one parameter of each assumed equation solved for, as the last of some shares is."""
        equations = [p for p, relation in self.system.assumptions if relation == "=="]
        unknown = [max(p.symbols) for p in equations]
        at = Applicability(self.structure, {name: x for name, x in values.items() if name not in unknown})
        fixed = {name: number(x) for name, x in at.values.items()}
        solved = solve([substitute(p, fixed) for p in equations], unknown) or {}
        return values | {name: Fraction(str(p)) for name, p in solved.items()}

    def _near(self, start: dict[str, Fraction], spread: float, draw: random.Random) -> dict[str, Fraction]:
        """Values within a factor exp(spread) of these, or further off if no allowed ones are drawn there."""
        for attempt in range(100):
            reach = spread + attempt / 20
            moved = {name: (float(x) or 0.5) * math.exp(draw.uniform(-reach, reach)) for name, x in start.items()}
            values = {name: Fraction(f"{x:.2g}") for name, x in moved.items()} if reach else start
            if Applicability(self.structure, values := self._on_equalities(values)).allowed():
                break
        return values

    def candidates(self, given: Mapping[str, Fraction]) -> Iterator[dict[str, Fraction]]:
        """The given values, and then short numbers on either side of the claimed threshold, near those first."""
        names, draw = self.system.parameters, random.Random(0)
        used = sorted({name for p in self.numbers for name in p.symbols if name in names})
        start = {name: given.get(name, Fraction(1, 2)) for name in names}
        yield start
        for line in range(_LINES):
            spread = 0 if line < min(len(used), _LINES // 3) else 1 + line % 3
            base = self._near(start, spread, draw)
            yield base
            try:
                name = used[line % len(used)]
                crossing = self._crossing({key: float(x) for key, x in base.items()}, name)
            except UNDEFINED:
                continue
            if crossing:
                for step, digits in ((2, 2), (1.2, 2), (1.02, 3), (1.0002, 5)):
                    for factor in (1 / step, step):
                        yield base | {name: Fraction(f"{crossing * factor:.{digits}g}")}

    def disagreement(self, given: Mapping[str, Fraction]) -> dict[str, Fraction] | None:
        for place, values in enumerate(self.candidates(given)):
            with suppress(LyapgraphError, *UNDEFINED):
                if self.disagree(values := self._on_equalities(values)):
                    return values
            if place > 20 and not self.explicit:  # each needs its own equilibrium
                break
        return None

    def _below_one(self, branch: sympy.Expr) -> list[Poly]:
        """Expressions, free of its roots where that is easy, that are all positive exactly when a branch is below 1."""
        facts, x = self.system.facts, sympy.Dummy()
        roots = [part for part in branch.atoms(sympy.Pow) if part.exp.is_Rational and not part.exp.is_Integer]
        if (
            len(roots) == 1
            and roots[0].exp == sympy.S.Half
            and (line := branch.xreplace({roots[0]: x})).diff(x, 2) == 0
        ):
            a, b = self.read(line.subs(x, 0)), self.read(line.diff(x))
            if facts.nonnegative(b):  # a + b*sqrt(c) < 1
                return [1 - a, (1 - a) ** 2 - b**2 * self.read(roots[0].base)]
        whole = self.read(branch)
        return [1 - whole ** math.lcm(*(part.exp.q for part in roots)) if facts.nonnegative(whole) else 1 - whole]

    def equivalent(self) -> bool:
        """A Metzler J is stable exactly when the leading principal minors of -J are positive, and then all are."""
        facts = self.system.facts
        check_metzler(facts, self.matrix, "threshold")
        leading, others = [], []
        for group in components(self.matrix):
            sets = [group[: size + 1] for size in range(len(group))]
            more = [[x for x in group if x != y] for y in group] + [[x] for x in group] if len(group) > 1 else []
            leading += [minor(self.matrix, names) for names in sets]
            others += [minor(self.matrix, names) for names in more]
        claimed = [p for branch in self.branches for p in self._below_one(branch)]

        def implies(known: Sequence[Poly], wanted: Sequence[Poly]) -> bool:
            assumed = facts
            for p in known:
                assumed = assumed if facts.positive(p) else assumed.given(p, ">")
            return all(map(assumed.positive, wanted))

        return implies([*leading, *others], claimed) and implies(claimed, leading)

    def is_power_of(self, true: sympy.Expr) -> bool:
        """Whether the claimed number is R0, or a power of it such as that of a whole cycle of transmission."""
        theirs, ours = self.numbers, [self.read(x) for x in (true.args if isinstance(true, sympy.Max) else [true])]

        def match(p: Poly, q: Poly) -> bool:
            powers = ((1, 1), (2, 2), (1, 2), (2, 1))
            return self.system.facts.nonnegative(p) and any(vanishes(p**i - q**j) for i, j in powers)

        return all(any(match(p, q) for q in ours) for p in theirs) and all(
            any(match(p, q) for p in theirs) for q in ours
        )


def compare(
    structure: Structure,
    formula: str,
    branches: Sequence[sympy.Expr],
    true: sympy.Expr | None,
    given: Mapping[str, Fraction],
) -> ClaimedR0:
    """`true` is R0 in closed form, if it has one."""
    with suppress(LyapgraphError, *UNDEFINED), ctx.workprec(PRECISION):
        comparison = _Comparison(structure, branches)
        with allowance(_WORK):
            if true is not None and comparison.is_power_of(true):
                return ClaimedR0(formula, True)
        if found := comparison.disagreement(given):
            values = {name: float(x) for name, x in found.items()}
            value = comparison.claimed(values) if comparison.explicit else None
            return ClaimedR0(formula, False, values, value)
        with allowance(_WORK):
            return ClaimedR0(formula, comparison.equivalent() or None)
    return ClaimedR0(formula, None)
