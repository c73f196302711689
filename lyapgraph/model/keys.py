"""What stands beside the equations: assumptions, the region, the infected states and the rest."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypedDict, cast

import sympy

from lyapgraph.errors import InputError
from lyapgraph.language.names import FUNCTIONS, family, normalized
from lyapgraph.language.parser import Parser, Vocabulary
from lyapgraph.language.pasted.reader import Declared
from lyapgraph.language.pasted.spelling import respelled
from lyapgraph.language.ranges import COMPARE
from lyapgraph.language.source import Source, error_at, suggestion
from lyapgraph.language.syntax import Constraint, Node
from lyapgraph.language.tokens import split_statements, tokenize
from lyapgraph.model import matrices
from lyapgraph.model.from_sympy import SympyImporter
from lyapgraph.model.namespace import Namespace
from lyapgraph.model.ranges import LEVEL
from lyapgraph.model.relation import Relation
from lyapgraph.notation.past import Delayed
from lyapgraph.notation.text import to_text

_TABLES = ("functions", "values", "initial", "sizes", "new_infections")
_KINDS = ("saturating", "increasing", "incidence", "kernel")


class Keys(TypedDict):
    """The keys as they were given. A relation, a value or a rate is still text, a number or SymPy."""

    title: str
    source: str
    r0: str
    infected: list[str] | None
    nonnegative: list[str]
    assume: list[object] | None
    region: list[object] | None
    functions: dict[str, str]
    sizes: dict[str, int]
    values: dict[str, object]
    initial: dict[str, object]
    new_infections: dict[str, object]


KEYS = tuple(Keys.__annotations__)


def name_list(given: Any, key: str) -> list[str]:
    """Names from a list, from one symbol, or from text such as "E, I"."""
    if isinstance(given, str | sympy.Expr):
        given = [given]
    if not isinstance(given, Iterable) or isinstance(given, Mapping):
        raise InputError(f'`{key}` must be a list of names, such as ["E", "I"]')
    names: list[str] = []
    for item in sorted(given, key=str) if isinstance(given, set | frozenset) else given:
        parts = re.findall(r"(?:[^,;\s\[{]|\[[^\]]*\]?|\{[^}]*\}?)+", item) if isinstance(item, str) else [item]
        names += map(normalized, parts)
    return names


def checked(given: Mapping[str, Any]) -> Keys:
    """All the keys, with their defaults, their types checked and their names normalized."""
    given = {**dict.fromkeys(KEYS), "title": "", "source": "", **given}
    for key in _TABLES:
        table = {} if given[key] is None else given[key]
        if not isinstance(table, Mapping):
            raise InputError(f"`{key}` must be a table of names, such as {{ name = ... }}")
        given[key] = {normalized(name): value for name, value in table.items()}
        if len(given[key]) < len(table):
            twice = Counter(map(normalized, table)).most_common(1)[0][0]
            raise InputError(f"`{key}` gives {twice} twice")
    given["r0"] = to_text(given["r0"]) if isinstance(given["r0"], sympy.Expr) else given["r0"] or ""
    for key in ("title", "source", "r0"):
        if not isinstance(given[key], str):
            raise InputError(f"`{key}` must be text")
    for name, size in given["sizes"].items():
        if isinstance(size, bool) or not hasattr(size, "__index__") or not 0 <= size < 10**9:
            raise InputError(f"the size {name} must be a whole number within the limit on ranges, not {str(size)[:20]}")
        given["sizes"][name] = int(size)
    for name, kind in given["functions"].items():
        if name in FUNCTIONS or not isinstance(kind, str) or kind.strip().lower() not in _KINDS:
            raise InputError(f"the function {name} cannot be {kind!r}: the kinds are {', '.join(map(repr, _KINDS))}")
        given["functions"][name] = kind.strip().lower()
    given["nonnegative"] = name_list(given["nonnegative"] or (), "nonnegative")
    if given["infected"] is not None:
        given["infected"] = name_list(given["infected"], "infected") or None
    for key in ("assume", "region"):
        if isinstance(given[key], str | Source | Relation | sympy.Basic | bool):
            given[key] = [given[key]]
        elif given[key] is not None:
            if not isinstance(given[key], Iterable) or isinstance(given[key], Mapping):
                raise InputError(f'`{key}` must be a list of relations, such as ["p < 1"]')
            given[key] = list(given[key])
    return cast(Keys, given)


def declared(given: Keys, parameters: Any) -> Declared:
    relations = [*(given["assume"] or ()), *(given["region"] or ())]
    text = " ".join(each.text if isinstance(each, Source) else str(each) for each in relations)
    names = given["nonnegative"] + name_list(parameters, "parameters")
    return Declared(names, given["values"], given["functions"], given["sizes"], text)


def merged(given: Keys, changes: Mapping[str, Any]) -> Keys:
    for unknown in changes.keys() - given.keys():
        raise InputError(f"a model has no key {unknown}{suggestion(unknown, KEYS)}")
    new = checked({**given, **changes})
    for key in ("values", "initial", "sizes"):
        # What is new comes last, so that beta[1] overrides beta and the other way round.
        new[key] = {name: value for name, value in given[key].items() if name not in new[key]} | new[key]
    return new


def _parsers(text: Any, words: Vocabulary, bound: Iterable[str] = ()) -> list[Parser]:
    if not isinstance(text, str | Source):
        raise InputError(f"expected text, not {str(text)[:40]}")
    source = Source(text) if isinstance(text, str) else text
    return [Parser(line, words, bound) for line in split_statements(tokenize(respelled(source, words.shapes)))]


def expression(text: Any, words: Vocabulary, bound: Iterable[str] = ()) -> Node:
    parsers = _parsers(text, words, bound)
    if not parsers:
        raise (text if isinstance(text, Source) else Source(text)).error("expected an expression, not empty text", 0)
    node = parsers[0].whole_expression()
    if len(parsers) > 1:
        raise parsers[1].unexpected("one expression, or an operator that continues it")
    return node


def constraints(entries: Iterable[Any], namespace: Namespace) -> tuple[Constraint, ...]:
    found: list[Constraint] = []
    words = namespace.vocabulary() if entries else Vocabulary()
    for entry in entries:
        for part in sorted(entry.args, key=str) if isinstance(entry, sympy.And) else [entry]:
            text = part if isinstance(part, str | Source) else _relation_text(part, namespace)
            matrix = matrices.read(text if isinstance(text, str) else text.text)
            found += [matrix] if matrix else [parser.constraint() for parser in _parsers(text, words)]
    return tuple(found)


def _relation_text(entry: Any, namespace: Namespace) -> str:
    if isinstance(entry, sympy.core.relational.Relational):
        entry = entry.lhs, entry.rel_op, entry.rhs
    if isinstance(entry, bool | sympy.logic.boolalg.BooleanAtom):
        raise InputError(
            f'a relation arrived as {entry}, already evaluated: give it as text, such as "p < 1", or as sympy.Eq'
        )
    if not (isinstance(entry, tuple) and len(entry) == 3 and entry[1] in COMPARE):
        raise InputError(f'expected a relation such as "p < 1", not {str(entry)[:40]}')
    importer = SympyImporter(namespace)
    return to_text((importer.expression(entry[0]), entry[1], importer.expression(entry[2])))


def relations(constraint: Constraint, namespace: Namespace) -> list[Relation]:
    found = []
    for bound in namespace.instances(constraint.ranges):
        for link in constraint.comparisons:
            if link.op == "!=":
                raise error_at(link.at, "expected < <= > >= or ==, not !=")
            sides = namespace.evaluate(link.left, bound), namespace.evaluate(link.right, bound)
            if any(side.has(Delayed) for side in sides):
                raise error_at(link.at, "a relation is between present values, and holds for the past ones too")
            found.append(Relation(sides[0], link.op, sides[1]))
    return found


def assumptions(written: Sequence[Constraint], namespace: Namespace, warnings: list[str]) -> tuple[Relation, ...]:
    known = dict(namespace.parameters)
    found = [each for x in matrices.names(written) for each in matrices.relations(x, matrices.entries(x, namespace))]
    for constraint in written:
        for relation in relations(constraint, namespace):
            names = sorted(symbol.name for symbol in relation.free_symbols)
            for name in names:
                if name in namespace.states:
                    raise error_at(constraint.at, f"`assume` is for parameters, but {name} is a state: use `region`")
                if name not in known and "[" not in name and not LEVEL.fullmatch(name):
                    warnings.append(f"{name} is in `assume` but in no equation{suggestion(name, known)}")
            if not names and not COMPARE[relation.op](relation.left, relation.right):
                raise error_at(constraint.at, f"the assumption {constraint} is false: it comes to {relation}")
            found.append(relation)
    return tuple(found)


def region(written: Sequence[Constraint], namespace: Namespace) -> tuple[Relation, ...]:
    for matrix in matrices.names(written):
        raise InputError(f"`region` is for states: put irreducible({matrix}) in `assume`")
    found = []
    for constraint in written:
        for relation in relations(constraint, namespace):
            if not any(symbol.name in namespace.states for symbol in relation.free_symbols):
                raise error_at(constraint.at, f"`region` is for states, but {relation} has none: use `assume`")
            found.append(relation)
    return tuple(found)


def _members(names: Iterable[str], table: Mapping[str, sympy.Symbol], key: str, kind: str) -> list[sympy.Symbol]:
    wanted = dict.fromkeys(names)
    known = set(table) | set(map(family, table))
    for name in wanted:
        if name not in known:
            raise InputError(f"`{key}` lists {name}, which is not a {kind}{suggestion(name, known)}")
    return [symbol for name, symbol in table.items() if name in wanted or family(name) in wanted]


def infected(names: Iterable[str], namespace: Namespace) -> tuple[sympy.Symbol, ...]:
    return tuple(_members(names, namespace.states, "infected", "state"))


def nonnegative(names: Iterable[str], namespace: Namespace) -> frozenset[sympy.Symbol]:
    # A family can be empty at this size, as Q[i,j] with j != i is for n = 1.
    written = namespace.written_names() if names else set()
    absent = written - set(namespace.first_statements) - set(map(family, namespace.parameters))
    return frozenset(_members([n for n in names if n not in absent], namespace.parameters, "nonnegative", "parameter"))


def functions(given: Mapping[str, str], namespace: Namespace) -> dict[str, str]:
    """The kind of each function, or of each member of its family that is used. Two arguments make an incidence."""
    members = {name: given[family(name)] for name, _ in namespace.applied if family(name) in given}
    kinds = {name: kind for name, kind in given.items() if name not in map(family, members)} | members
    for name, count in namespace.applied:
        if (name, 3 - count) in namespace.applied:
            raise InputError(f"{name} is used both with one argument and with two")
        if count == 2 and kinds.get(name) == "saturating":
            kinds[name] = "incidence"
        if name in kinds and (count == 2) != (kinds[name] == "incidence"):
            wanted = (
                'one argument: a function f(S, I) is an "incidence"'
                if count == 2
                else f"two arguments, as in {name}(S, I)"
            )
            raise InputError(f'{name} is declared "{kinds[name]}", and so takes {wanted}')
    return kinds


def new_infections(
    given: Mapping[str, Any], namespace: Namespace, infected: tuple[sympy.Symbol, ...] | None
) -> dict[sympy.Symbol, sympy.Expr] | None:
    """For a family, the expression uses the indices of that family's equation."""
    if not given:
        return None
    namespace, words, found = namespace.child(closed=True), namespace.vocabulary(), {}
    for name, rate in given.items():
        for state in _members([name], namespace.states, "new_infections", "state"):
            if infected is not None and state not in infected:
                raise InputError(f"`new_infections` lists {state}, which is not in `infected`")
            bound = namespace.declared[state.name][1] if state.name in namespace.declared else namespace.sizes
            text = rate if isinstance(rate, str | Source) else to_text(SympyImporter(namespace).expression(rate))
            found[state] = namespace.evaluate(expression(text, words, bound), bound)
    return found


def by_family(chosen: Iterable[sympy.Symbol], among: Iterable[sympy.Symbol]) -> list[str]:
    """The names of `chosen`, with one name for a family that is chosen whole."""
    names = [symbol.name for symbol in chosen]
    have, whole = Counter(map(family, names)), Counter(family(symbol.name) for symbol in among)
    return list(dict.fromkeys(family(name) if have[family(name)] == whole[family(name)] else name for name in names))
