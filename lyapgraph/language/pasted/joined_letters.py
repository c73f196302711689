"""Letters that run together: is SI a parameter, or S times I?

A name that is declared, or has a value, is never split. For any other, the evidence is how the rest of the model is
typed and where the name stands: -muS alone in an equation is a product, while muS*S has a parameter.
"""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

from lyapgraph.language.names import GREEK, GREEK_NAMES, spell
from lyapgraph.language.source import error_at
from lyapgraph.language.syntax import Call, Factors, Name, Node, Past, Power, Statement, SumOver, Terms

Pieces = tuple[str, ...]

_GREEK = re.compile(f"(?:{'|'.join(sorted(GREEK_NAMES, key=lambda n: (-len(n), n)))}|[{''.join(GREEK)}])")
_SUFFIX = re.compile(r"\d*(?:_\w+)?")
_LONGEST = 24


@dataclass
class Use:
    """Where a name stands, over all its occurrences."""

    first: Name
    # In a differential equation with no state as a factor beside it; and so with a minus sign.
    alone: bool = False
    outflow: bool = False
    accompanied: bool = False
    beside: set[str] = field(default_factory=set)


def is_letter(run: str) -> bool:
    """Whether `run` is one letter, Latin or Greek, with at most a subscript."""
    letter = _GREEK.match(run)
    return bool(_SUFFIX.fullmatch(run, letter.end() if letter else 1))


class Splitter:
    """Cuts a run of letters, such as betaSI, into the names that it is a product of."""

    def __init__(self, variables: Collection[str], tex: bool) -> None:
        self.variables, self.tex = variables, tex
        # Plain text that is typed as mathematics is written, with single letters and no sign between them.
        self.handwritten = False
        self.warnings: list[str] = []

    def readings(self, run: str, also: Collection[str] = ()) -> list[Pieces]:
        """The ways to cut `run` into variables, Greek letters and names of `also`; failing that, with other letters."""
        if len(run) > _LONGEST or is_letter(run):
            return []
        for letters in (0, 1, 3) if self.tex else (0, 1, 2) if self.handwritten else (0, 1):
            found = []
            for pieces in self._cuts(run, also, letters, set()):
                found += [pieces] * (len(pieces) > 1 and pieces not in found)
                if len(found) > 1:
                    break
            if found:
                return found
        return []

    def _cuts(self, run: str, also: Collection[str], letters: int, dead: set[tuple[str, int]]) -> Iterator[Pieces]:
        if not run:
            yield ()
        if not run or (run, letters) in dead:
            return
        options = [(n, letters * self.tex) for n in range(len(run), 0, -1) if spell(run[:n]) in self.variables]
        options += [(n, letters) for n in range(len(run), 0, -1) if spell(run[:n]) in also]
        greek = _GREEK.match(run)
        if greek or (letters and run[0].isalpha()):
            suffix = _SUFFIX.match(run, greek.end() if greek else 1)
            options.append((suffix.end() if suffix else 1, letters - (not greek)))
        found = False
        for n, left in options:
            for rest in self._cuts(run[n:], also, left, dead):
                found = True
                yield run[:n], *rest
        if not found:
            dead.add((run, letters))

    def notice_handwriting(self, uses: dict[str, Use], spelt: dict[str, str]) -> None:
        """In a model with no *, a term such as bSI can only be a product, and shows how the rest is typed."""
        self.handwritten = True
        readings = [self.readings(run) for name, run in spelt.items() if uses[name].alone]
        contacts = [each[0] for each in readings if len(each) == 1 and len(set(self._states(each[0]))) > 1]
        self.handwritten = not self.tex and any(map(self._is_term, contacts))

    def _is_term(self, pieces: Pieces) -> bool:
        """Whether the states come last, as in a term and not in a word."""
        count = len(self._states(pieces))
        return len(self._states(pieces[len(pieces) - count :])) == count

    def decide(self, uses: dict[str, Use], spelt: dict[str, str], known: set[str], loose: bool) -> dict[str, Pieces]:
        """The pieces of each run that is a product. `spelt` has the names in doubt, as they were typed.

        `loose` says that the model leaves out multiplication signs. One run that is a product shows that too.
        """
        splits: dict[str, Pieces] = {}
        for name, run in spelt.items():
            if pieces := self._evident(run, uses[name]):
                splits[name] = pieces
        loose = loose or self.tex or self.handwritten or bool(splits)
        stateless = []
        for name, run in spelt.items():
            readings = [] if name in splits else self.readings(run)
            if readings and self._states(readings[0]):
                if pieces := self._with_states(run, readings, uses[name], loose):
                    splits[name] = pieces
            elif name not in splits:
                stateless.append(name)
        known = known | {spell(piece) for pieces in splits.values() for piece in pieces}
        for name in stateless:
            if pieces := self._without_states(spelt[name], uses[name], known - {name}, loose):
                splits[name] = pieces
        return splits

    def _states(self, pieces: Pieces) -> list[str]:
        return [spell(piece) for piece in pieces if spell(piece) in self.variables]

    def _firm(self, pieces: Pieces) -> bool:
        return all(spell(piece) in self.variables or _GREEK.match(piece) for piece in pieces)

    def _evident(self, run: str, use: Use) -> Pieces:
        """The pieces of a run that is a product however the rest is typed."""
        readings = self.readings(run)
        if len(readings) != 1 or not self._firm(readings[0]):
            return ()
        states = self._states(readings[0])
        if not states or len(set(states)) < len(states) or use.beside.intersection(states):
            return ()
        if len(states) == len(readings[0]):
            return () if use.accompanied else readings[0]
        return readings[0] if use.outflow or (use.alone and len(states) > 1) else ()

    def _with_states(self, run: str, readings: list[Pieces], use: Use, loose: bool) -> Pieces:
        pieces = readings[0]
        states = self._states(pieces)
        own = use.beside.issuperset(states)
        certain = use.outflow or (use.alone and len(states) > 1)
        if own and not certain and not self.tex:
            return ()
        single = len(readings) == 1 and len(set(states)) == len(states) and use.beside.isdisjoint(states)
        convincing = self.tex or self._firm(pieces) or certain or (self.handwritten and self._is_term(pieces))
        if loose and single and convincing:
            return pieces
        if loose or certain or len(states) == len(pieces):
            raise _ambiguous(run, readings, use.first)
        self._doubt(run, pieces)
        return ()

    def _without_states(self, run: str, use: Use, known: set[str], loose: bool) -> Pieces:
        # Nothing shows where the subscript of mu_hS ends.
        for cut in range(run.find("_") + 2, len(run)) if "_" in run else ():
            if run[cut:] in self.variables and re.fullmatch(r"[^\W_]+_[^\W_]+", run[:cut]) and not self.tex:
                if use.outflow or (loose and run[cut:] not in use.beside and spell(run[:cut]) in known):
                    raise _ambiguous(run, [(run[:cut], run[cut:])], use.first)
                if loose and run[cut:] not in use.beside:
                    self._doubt(run, (run[:cut], run[cut:]))
        readings = self.readings(run, known)
        # No word has a capital after a small letter, so bN is a product where letters are symbols.
        pair = (self.tex or self.handwritten) and re.fullmatch(r"[a-z][A-Z]\d*(_\w+)?", run)
        if not readings and pair:
            return run[0], run[1:]
        if not readings:
            if self.tex and not is_letter(run):
                raise _ambiguous(run, [tuple(re.findall(r"[^\W\d_]\d*(?:_\w+)?", run))], use.first)
            return ()
        pieces = readings[0]
        familiar = pair or all(spell(piece) in known or piece[0] in GREEK for piece in pieces)
        if self.tex or self.handwritten or (loose and not run.isascii()):
            if len(readings) > 1 or not familiar:
                raise _ambiguous(run, readings, use.first)
            return pieces
        if loose and familiar:
            raise _ambiguous(run, readings, use.first)
        if all(spell(piece) in known for piece in pieces) or (loose and any(spell(piece) in known for piece in pieces)):
            self._doubt(run, pieces)
        return ()

    def _doubt(self, run: str, pieces: Pieces) -> None:
        self.warnings.append(f"{run} was read as one parameter: write {'*'.join(pieces)} if it is a product")


def _ambiguous(run: str, readings: list[Pieces], node: Node) -> Exception:
    products = " or ".join("*".join(pieces) for pieces in readings)
    return error_at(
        node.at,
        f"{run} has more than one reading: write {products} for a product; for one parameter {spell(run)}, "
        "give it a value, list it under `parameters`, or write its subscript after _",
    )


def find_uses(statements: list[Statement], wanted: Collection[str]) -> dict[str, Use]:
    """How each of the `wanted` names is used."""
    moving = {each.target.name for each in statements if each.kind == "state"}
    for _ in range(5):
        moving |= {each.target.name for each in statements if _vanishing(each.body, moving)}
    uses: dict[str, Use] = {}

    def visit(node: Node, beside: frozenset[str], negative: bool, rate: bool) -> None:
        if isinstance(node, Name):
            if node.name in wanted:
                use = uses.setdefault(node.name, Use(node))
                use.alone |= rate and not beside
                use.outflow |= rate and not beside and negative
                use.accompanied |= bool(beside)
                use.beside |= beside
        elif isinstance(node, Terms):
            for sign, term in node.terms:
                visit(term, beside, negative ^ (sign == "-"), rate)
        elif isinstance(node, Factors):
            found = [_vanishing(factor, moving) if op == "*" else frozenset() for op, factor in node.factors]
            for i, (op, factor) in enumerate(node.factors):
                others = beside.union(*found[max(i - 20, 0) : i], *found[i + 1 : i + 20])
                visit(factor, others if op == "*" else frozenset(), negative, rate and op == "*")
        elif isinstance(node, Power):
            visit(node.base, beside, negative, rate)
            visit(node.exponent, frozenset(), negative, False)
        elif isinstance(node, SumOver):
            for child in node.children():
                visit(child, beside, negative, rate)
        else:
            for child in node.children():
                visit(child, frozenset(), negative, False)

    for statement in statements:
        visit(statement.body, frozenset(), False, statement.kind == "state")
    return uses


def _vanishing(node: Node, moving: Collection[str]) -> frozenset[str]:
    """The variables that make `node` zero by being zero themselves, if some do."""
    if isinstance(node, Name):
        return frozenset([node.name] if node.name in moving else [])
    if isinstance(node, Factors):
        return frozenset().union(*(_vanishing(factor, moving) for op, factor in node.factors if op == "*"))
    if isinstance(node, Past) or (isinstance(node, Call) and node.function.name == "integral"):
        return _vanishing(node.children()[0], moving)
    if isinstance(node, Terms | Call):
        parts = [_vanishing(child, moving) for child in node.children()]
        exponential = isinstance(node, Call) and node.function.name == "exp"
        return frozenset().union(*parts) if all(parts) and not exponential else frozenset()
    return _vanishing(node.children()[0], moving) if isinstance(node, Power | SumOver) else frozenset()
