"""Putting factors and terms in the usual order, and writing a family once, with an index, where its members agree."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from lyapgraph.notation.names import GREEK, split_name
from lyapgraph.notation.text import natural_key
from lyapgraph.render.formulas.expression import Expr, add, chain, minus, name, raw, rows

# The index letters in use, each with the number that it stands for.
Letters = Mapping[str, int]
_LAST = {"call": 6, "sum": 7, "prime": 8}


def _indexed(x: Expr, indices: Mapping[str, str]) -> Expr:
    if x.kind == "index":
        return Expr("index", indices.get(x.text, x.text))
    return x.mapped(lambda arg: _indexed(arg, indices))


def _numbers(x: Expr) -> list[int]:
    return list(dict.fromkeys(int(part.text) for part in x.walk() if part.kind == "index" and part.text.isdigit()))


class Families:
    """Every rewriting here is exact: putting the numbers back for the letters gives the formula that came in."""

    def __init__(self, states: Iterable[str], sizes: Mapping[str, int], taken: Collection[str]) -> None:
        self.rank: dict[str, int] = {}
        for state in states:
            self.rank.setdefault(name(state).text, len(self.rank) + 1)
        self.sizes = {value: size for size, value in sizes.items() if list(sizes.values()).count(value) == 1}
        self.letters = [letter for letter in "kjilmrspq" if letter not in taken and letter not in sizes][:2]
        self._written: dict[tuple[object, ...], Expr] = {}
        self._traits: dict[Expr, tuple[tuple[int, ...], tuple[Any, ...]]] = {}

    def written(self, x: Expr, bound: Letters | None = None) -> Expr:
        if not x.args or x.kind in ("name", "upper", "label"):
            return x
        key = (x, *(bound or {}).items())
        if key not in self._written:
            self._written[key] = self._arranged(x, bound or {})
        return self._written[key]

    def _arranged(self, x: Expr, bound: Letters) -> Expr:
        if x.kind == "add":
            return add(sorted(self._gathered(x.args, bound, "sum"), key=self._term_key))
        if x.kind == "rows":
            # The rows of different members can be compared only in one order.
            parts = self._gathered(x.args, bound, "each")
            return rows(sorted(parts, key=lambda row: (row.kind == "each", self._trait(row)[1])) if bound else parts)
        x = x.mapped(lambda arg: self.written(arg, bound))
        return Expr("times", "", tuple(sorted(x.args, key=self._factor_key))) if x.kind == "times" else x

    def _trait(self, x: Expr) -> tuple[tuple[int, ...], tuple[Any, ...]]:
        """The ranks of the states in a formula, and its spelling."""
        if x not in self._traits:
            ranks = sorted({self.rank.get(part.text, 0) for part in x.walk() if part.kind == "name"} - {0})
            self._traits[x] = tuple(ranks), natural_key(" ".join(part.text for part in x.walk() if part.text))
        return self._traits[x]

    def _factor_key(self, x: Expr) -> tuple[Any, ...]:
        """Numbers, small parameters, capitals, constant sums, the states in the model's order, and then the rest."""
        while x.kind in ("over", "power") and not (x.kind == "power" and x.args[0].kind == "number"):
            x = x.args[0]
        ranks, spelling = self._trait(x)
        if x.kind in ("number", "label") or x.kind == "upper" and x.args[0].kind == "label":
            # As in c_i a_ij G_ij, and c_i D_i.
            letter = (x.args[0] if x.kind == "upper" else x).text
            return (
                int(x.kind != "number"),
                (not letter.strip("\\").islower(), letter in ("a", r"\hat{a}")),
                (),
                spelling,
            )
        if x.kind in ("name", "upper"):
            plain = x if x.kind == "name" else x.args[0]
            base = split_name(plain.text).base
            style = (GREEK.get(base, base)[:1].isupper(), base not in GREEK)
            return (4, ranks, self._trait(plain)[1], spelling) if ranks else (2, style, (), spelling)
        if x.kind == "call" and not x.text:
            return 4, ranks or (0,), (), spelling
        return _LAST.get(x.kind, 5 if ranks else 3), ranks, (), spelling

    def _term_key(self, x: Expr) -> tuple[Any, ...]:
        kinds = {part.kind for part in x.walk()}
        ranks, spelling = self._trait(x)
        # A sum comes last among the terms of its sign, so that it is clear where it ends.
        return x.kind == "minus", "sum" in kinds, "call" in kinds, "label" in kinds, ranks, spelling

    def _patterns(self, x: Expr, bound: Letters, letter: str, shifts: bool) -> list[tuple[Expr, int]]:
        """The ways to read a formula as one member of a family."""
        numbers, found = _numbers(x), []
        for k in numbers[: 2 if len(numbers) < 4 else 1]:
            found.append((self.written(_indexed(x, {str(k): letter}), {**bound, letter: k}), k))
            if shifts and 1 < len(numbers) < 4:
                near = {str(k): letter, str(k - 1): f"{letter}-1", str(k + 1): f"{letter}+1"}
                found.append((self.written(_indexed(x, near), {**bound, letter: k}), k))
        return list(dict.fromkeys(found))

    def _gathered(self, items: tuple[Expr, ...], bound: Letters, kind: str) -> list[Expr]:
        letter = next((letter for letter in self.letters if letter not in bound), None)
        if letter is None:
            return [self.written(item, bound) for item in items]
        options = [self._patterns(item, bound, letter, kind == "each" and not bound) for item in items]
        counts = Counter(pattern for each in options for pattern, _ in each)
        groups: dict[Expr, dict[int, int]] = {}
        for place, each in enumerate(options):
            if each:
                pattern, k = max(each, key=lambda option: counts[option[0]])
                groups.setdefault(pattern, {}).setdefault(k, place)
        spans = {pattern: span for pattern, members in groups.items() if (span := self._span(members, bound))}
        joined = {place for pattern in spans for place in groups[pattern].values()}
        found = {place: self.written(item, bound) for place, item in enumerate(items) if place not in joined}
        for pattern, (low, high, skipped) in spans.items():
            ends = [raw(str(low)), name(self.sizes[high]) if high in self.sizes else raw(str(high))]
            if skipped:
                diagonal = self.written(_indexed(pattern, {letter: skipped}), bound)
                twin = next((place for place, item in found.items() if item == diagonal), None)
                ends += [chain(name(letter), "!=", name(skipped))] if twin is None else []
                found.pop(-1 if twin is None else twin, None)
            negative = pattern.kind == "minus"
            family = Expr(kind, letter, (minus(pattern) if negative else pattern, *ends))
            found[min(groups[pattern].values())] = minus(family) if negative else family
        return [found[place] for place in sorted(found)]

    def _span(self, members: Collection[int], bound: Letters) -> tuple[int, int, str] | None:
        """The ends of a range that is worth an index, and the letter whose value it skips."""
        low, high = min(members), max(members)
        for letter, k in bound.items():
            n = len(members) + 1
            if n in self.sizes and {k, *members} == set(range(1, n + 1)):
                return 1, n, letter
        worth = len(members) > 2 or (low, high) == (1, 2) and 2 in self.sizes
        return (low, high, "") if worth and high - low + 1 == len(members) else None
