"""What a theorem about any equilibrium says, in words and in invasion numbers."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from lyapgraph.algebra.functions import divide
from lyapgraph.algebra.normal import factored, text
from lyapgraph.algebra.poly import Poly, kind_of, symbol, term
from lyapgraph.algebra.reader import Names
from lyapgraph.certificate.faces import Existence, Invaded, Number, Uninvaded


def equilibrium(zero: Sequence[str], article: str = "the") -> str:
    if not zero:
        return f"{article} positive equilibrium"
    article = "an" if article == "a" else article
    return f"{article} equilibrium at which only {', '.join(zero)} vanish{'es' * (len(zero) == 1)}"


def hypothesis(zero: Sequence[str]) -> str:
    return f"{equilibrium(zero, 'a')} exists" + " and cannot be invaded" * bool(zero)


def numbers_of(argument: Uninvaded) -> list[Number]:
    invasions = argument.existence.invasions if argument.existence else ()
    return [*(number for each in invasions for number in each), *(argument.numbers or ())]


def is_reached(existence: Existence, zero: Sequence[str]) -> bool:
    """Whether the same invasions also give an equilibrium with more zeros: none of them is by one of those."""
    invaders = [(each.zero, list(each.weights)) for each in existence.excluded if isinstance(each, Invaded)]
    invaders += [(number.at, list(number.block)) for each in existence.invasions for number in each]
    return all(set(zero).isdisjoint(states) for at, states in invaders if set(zero) < set(at))


def _invasion(existence: Existence, numbers: Sequence[Number]) -> str:
    names = ", ".join(number.name for number in numbers)
    relation = f"max({names}) > 1" if len(numbers) > 1 else f"{names} > 1"
    return relation if is_reached(existence, numbers[0].at) else f"{relation} (where defined)"


def thresholds(argument: Uninvaded) -> list[str]:
    zero, existence = argument.zero, argument.existence
    if existence is None:
        found = [f"{equilibrium(zero, 'a')} exists"]
    else:
        found = [_invasion(existence, numbers) for numbers in existence.invasions]
    if argument.numbers is None:
        return found + [f"{', '.join(zero)} cannot invade it"] * bool(zero)
    return found + [f"{number.name} < 1" for number in argument.numbers]


def meaning(block: Iterable[str], at: Sequence[str]) -> str:
    return f"the invasion number of {', '.join(x for x in at if x in block)} at {equilibrium(at)}"


def conclusion(argument: Uninvaded) -> str:
    defined = [
        f"{' = '.join(filter(None, (number.name, number.value, number.closed)))} is {meaning(number.block, number.at)}"
        for number in numbers_of(argument)
    ]
    where = f" ({'; '.join(defined)})" * bool(defined)
    return f"{equilibrium(argument.zero)} is stable and attracts every positive solution{where}"


def completeness(ties: Sequence[Poly]) -> str:
    sides = [(tie.gains(), tie) for tie in ties]
    equations = dict.fromkeys(f"{text(above)} = {text(above - tie)}" for above, tie in sides)
    exceptions = " or ".join(["an invasion number is 1", *equations])
    return f"one of these theorems applies at all parameter values, except where {exceptions}"


@dataclass(frozen=True)
class InvasionNumber:
    """How fast the `states` grow while rare, at the equilibrium whose zeros are `at`: they do if it is above 1.

    The `formulas` are equal. In them star(x) is a value at that equilibrium.
    """

    name: str
    states: list[str]
    at: list[str]
    formulas: list[str]
    value: float | None = None

    @property
    def meaning(self) -> str:
        return meaning(self.states, self.at)


def _in_terms_of(value: Poly, earlier: Mapping[str, Poly]) -> str:
    """The shortest way to write a number with others, as in c*(R0 - 1)/b or R2/R1."""
    forms = [text(value)]
    sums = {atom for monomial in factored(value).terms for atom, power in monomial if kind_of(atom) == "sum"}
    for name, other in earlier.items():
        excess = factored(other - 1)
        if any(atom in sums and power == 1 for monomial in excess.terms for atom, power in monomial):
            rest = factored(divide(value, excess))
            above = term(*next((tuple(x for x in m if x[1] > 0), v.p) for m, v in rest))
            shown = f"{above}*({name} - 1)".removeprefix("1*")
            below = str(factored(divide(above, rest)))
            forms.append(shown if below == "1" else f"{shown}/({below})" if "*" in below else f"{shown}/{below}")
        for second, divisor in earlier.items():
            if len(earlier) <= 12 and not factored(value * divisor - other):
                forms.append(str(symbol(name) * symbol(second) ** -1))
    return min(forms, key=len)


def _formulas(names: Names, number: Number, every: Iterable[Number]) -> list[str]:
    """The number in its equilibrium's values, and in the parameters and the numbers of equilibria with more zeros."""
    if number.value is None or number.closed is None:
        return [number.value] if number.value else []
    earlier = {
        other.name: names.read(source).value
        for other in every
        if set(number.at) < set(other.at) and (source := other.closed or other.value) and "star(" not in source
    }
    return [number.value, _in_terms_of(names.read(number.closed).value, earlier)]


def described(names: Names, argument: Uninvaded, every: Sequence[Number] = ()) -> list[InvasionNumber]:
    """The numbers of a theorem, written with one another and with `every` other one that has been named."""
    numbers = numbers_of(argument)
    return [
        InvasionNumber(
            number.name,
            [state for state in number.at if state in number.block],
            list(number.at),
            _formulas(names, number, [*numbers, *every]),
        )
        for number in numbers
    ]
