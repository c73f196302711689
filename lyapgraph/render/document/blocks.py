"""What a report is made of, whichever back end sets it.

Prose is a string in which `$...$` is LaTeX mathematics, `@{key}` the number of a labelled block, `@[key]` a citation
(or `@[key: Theorem 2]`) and `` `...` `` code. Text that a user wrote goes through `literal`, so no back end can take it
for markup.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal, NamedTuple

if TYPE_CHECKING:
    import graphviz

Kind = Literal["theorem", "proposition", "lemma", "remark", "proof"]
Span = Literal["text", "math", "ref", "cite", "code"]

_LITERAL = re.compile("\ue100([0-9a-f]*)\ue101")
_MARKUP = re.compile(r"(\$[^$]*\$|@\{[^}]*\}|@\[[^]]*\]|`[^`]*`)")


def literal(text: str) -> str:
    return f"\ue100{text.encode(errors='replace').hex()}\ue101"


def revealed(text: str, escape: Callable[[str], str]) -> str:
    """The text with each literal in it escaped for one format."""
    return _LITERAL.sub(lambda found: escape(bytes.fromhex(found[1]).decode()), text)


def spans(prose: str) -> Iterator[tuple[Span, str]]:
    """The parts of prose, each with its content."""
    for place, part in enumerate(_MARKUP.split(prose)):
        if place % 2 == 0:
            yield "text", part
        elif part[0] == "@":
            yield "ref" if part[1] == "{" else "cite", part[2:-1]
        else:
            yield "math" if part[0] == "$" else "code", part[1:-1]


def citation(part: str) -> tuple[list[str], str]:
    """The keys of a citation, and the place in the work."""
    keys, _, place = part.partition(": ")
    return keys.split(","), place


class Row(NamedTuple):
    """A displayed line in LaTeX with the marks of `lines`. `right` starts at the relation on which lines align."""

    left: str
    right: str


@dataclass
class Display:
    """Short rows may be set two abreast if they are `compact`."""

    rows: list[Row]
    compact: bool = False
    key: str = ""


@dataclass
class Paragraph:
    """Starts a paragraph, with a run-in heading if it has a `lead`. The prose that follows it goes on in it."""

    lead: str = ""


@dataclass
class Heading:
    text: str


@dataclass
class Environment:
    kind: Kind
    blocks: "list[Block]"
    key: str = ""


@dataclass
class Verdict:
    subject: str
    verdict: str
    text: str


@dataclass
class Table:
    """`shares` are the parts of the line that the columns take, if their text is to wrap."""

    header: list[str]
    rows: list[list[str]]
    shares: Sequence[float] = ()


@dataclass
class Digraph:
    dot: "graphviz.Digraph"
    caption: str
    key: str


class Curve(NamedTuple):
    legend: str
    points: list[tuple[float, float]]


@dataclass
class Plot:
    """Curves over one pair of axes, which are labelled in prose."""

    curves: list[Curve]
    across: str
    up: str
    caption: str
    key: str


Standalone = Display | Heading | Environment | Verdict | Table | Digraph | Plot
Block = str | Paragraph | Standalone
Labelled = Display | Environment | Digraph | Plot


@dataclass
class Document:
    """`references` maps the key of each work that is cited to its entry. `tag` keeps its labels apart from others'."""

    title: str
    subtitle: str
    blocks: list[Block]
    references: dict[str, str]
    tag: str

    def numbers(self) -> dict[str, int]:
        """The number of each labelled block: every kind is counted by itself."""
        counts: dict[str, int] = {}
        found = {}
        for block in labelled(self.blocks):
            counter = "equation" if isinstance(block, Display) else "figure"
            counter = block.kind if isinstance(block, Environment) else counter
            found[block.key] = counts[counter] = counts.get(counter, 0) + 1
        return found


def with_proof(kind: Kind, key: str, statement: Iterable[Block], proof: Iterable[Block]) -> list[Block]:
    return [Environment(kind, list(statement), key), Environment("proof", list(proof))]


def labelled(blocks: Iterable[Block]) -> Iterator[Labelled]:
    for block in blocks:
        if isinstance(block, Labelled) and block.key:
            yield block
        if isinstance(block, Environment):
            yield from labelled(block.blocks)


def rewritten(blocks: Iterable[Block], change: Callable[[str], str]) -> list[Block]:
    """The blocks with a change made to all their prose and formulas."""

    def one(block: Block) -> Block:
        match block:
            case str():
                return change(block)
            case Display(rows=rows):
                return replace(block, rows=[Row(*map(change, row)) for row in rows])
            case Environment(blocks=inner):
                return replace(block, blocks=rewritten(inner, change))
            case Table(header=header, rows=cells):
                return replace(block, header=list(map(change, header)), rows=[list(map(change, x)) for x in cells])
            case Paragraph(lead=lead):
                return Paragraph(change(lead))
            case Heading() | Verdict():
                return replace(block, text=change(block.text))
        return replace(block, caption=change(block.caption))

    return list(map(one, blocks))


def texts(blocks: Iterable[Block]) -> list[str]:
    """All the prose and formulas."""
    found: list[str] = []

    def note(text: str) -> str:
        found.append(text)
        return text

    rewritten(blocks, note)
    return found


def series(items: Sequence[str], word: str = "and") -> str:
    """a, b and c."""
    return f"{', '.join(items[:-1])} {word} {items[-1]}" if len(items) > 1 else "".join(items)
