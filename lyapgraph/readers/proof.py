"""The proof file: a digraph of bounds, or a finished candidate function."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import sympy

from lyapgraph.errors import InputError
from lyapgraph.language import limits
from lyapgraph.language.parser import Parser, Vocabulary
from lyapgraph.language.pasted.spelling import respelled
from lyapgraph.language.ranges import Bindings, member
from lyapgraph.language.source import Source, error_at, suggestion
from lyapgraph.language.statements import read_body, read_heads
from lyapgraph.language.syntax import Name, Node, Range, Statement
from lyapgraph.language.tokens import split_statements, tokenize
from lyapgraph.model import keys
from lyapgraph.model.model import Model
from lyapgraph.readers.document import Document
from lyapgraph.readers.indexed import IndexedProof, IndexedTerm, IndexedVertex
from lyapgraph.readers.load import holds_proof, model_of

Table = dict[str, Any]

_KEYS = ("title", "source", "model", "sizes", "definitions", "equilibrium", "zero", "function", "vertex")


@dataclass
class Term:
    """a*G in the bound on a vertex's derivative, which is the arc from vertex `j`."""

    j: str
    a: sympy.Expr
    G: sympy.Expr


@dataclass
class Vertex:
    """D' <= the sum of the terms. `c` is the weight that somebody claims for it."""

    name: str
    D: sympy.Expr
    c: sympy.Expr | None = None
    terms: list[Term] = field(default_factory=list)


@dataclass
class Proof:
    """Either `function` or `vertices`, about the "endemic" or the "disease_free" equilibrium.

    With `zero`, it is about the equilibrium at which those states vanish.
    """

    model: Model
    title: str = ""
    equilibrium: str = "endemic"
    function: sympy.Expr | None = None
    vertices: list[Vertex] = field(default_factory=list)
    zero: list[str] | None = None
    indexed: IndexedProof | None = None
    source: str = ""


def is_proof(source: str | os.PathLike[str]) -> bool:
    """Whether `source` is a proof file. A name that both a bundled model and its proof have is the model."""
    return holds_proof(Document(source))


def load_proof(source: str | os.PathLike[str], *, sizes: Any = None, values: Any = None, infected: Any = None) -> Proof:
    """The proof in a file or a bundled case, with its model, and with every definition inlined."""
    document = Document(source, proof=True)
    if not holds_proof(document):
        raise InputError("this is not a proof file, which has `model` and then `function` or [[vertex]]", document.name)
    table = document.keys(document.table, _KEYS, "a proof file")
    model = model_of(document, sizes, values, infected)
    with document.naming_errors():
        return _ProofReader(document, model).proof(table)


class _ProofReader:
    def __init__(self, document: Document, model: Model) -> None:
        self.document, self.model = document, model
        self.namespace = model.scope()
        self.words = self.namespace.vocabulary()
        self.trees: dict[tuple[str, tuple[str, ...]], Node] = {}
        self.count = 0

    def proof(self, table: Table) -> Proof:
        error = self.document.error
        equilibrium = re.sub("[- ]", "_", str(table.get("equilibrium", "endemic")).lower())
        if equilibrium not in ("endemic", "disease_free"):
            raise error(f'`equilibrium` is "endemic" or "disease_free", not {equilibrium[:40]!r}', "equilibrium")
        if ("function" in table) == ("vertex" in table):
            raise error("a proof has either `function` or [[vertex]] tables, and not both", "function")
        if not isinstance(table.get("title", ""), str):
            raise error("`title` must be text", "title")
        definitions = self.define(table.get("definitions", ""))
        zero = table.get("zero")
        if zero is not None and not (isinstance(zero, list) and all(isinstance(name, str) for name in zero)):
            raise error('`zero` is a list of the states that vanish at the equilibrium, such as ["z"]', "zero")
        if zero is not None and "equilibrium" in table:
            raise error("a proof has either `equilibrium` or `zero`, and not both", "zero")
        proof = Proof(self.model, table.get("title", ""), equilibrium, zero=zero, source=str(table.get("source", "")))
        if "function" in table:
            proof.function = self.value(table, "function", self.namespace.sizes, 0)
        else:
            proof.vertices = self.vertices(table["vertex"])
        # What is empty at this size has not been read yet, and need not be right.
        with suppress(InputError):
            proof.indexed = self.indexed(table, definitions) if self.model.sizes else None
        return proof

    def indexed(self, table: Table, definitions: list[Statement]) -> IndexedProof:
        vertices = [self.indexed_vertex(*self.vertex_tables(each, 0)) for each in table.get("vertex", ())]
        function = str(self.tree(table, "function", self.namespace.sizes, 0)) if "function" in table else None
        return IndexedProof(list(map(str, definitions)), function, vertices)

    def indexed_vertex(self, table: Table, terms: list[Table]) -> IndexedVertex:
        sizes, written = self.namespace.sizes, []
        outer = self.ranges(table, sizes, 0)
        own = dict.fromkeys((each.variable for each in outer), 0)
        for term in terms:
            inner = self.ranges(term, sizes | own, 0)
            indices = own | dict.fromkeys((each.variable for each in inner), 0)
            a, G = (str(self.tree(term, key, sizes | indices, 0)) for key in "aG")
            written.append(IndexedTerm(" ".join(map(str, inner)), _indexed_name(term.get("j"), indices), a, G))
        D, c = (str(self.tree(table, key, sizes | own, 0)) if key in table else None for key in "Dc")
        name = _indexed_name(table.get("name"), own)
        return IndexedVertex("".join(f"{each}: " for each in outer), name, D or "", c, written)

    def vertex_tables(self, written: Any, after: int) -> tuple[Table, list[Table]]:
        """The keys of a vertex, and those of each of its terms."""
        table = self.document.keys(written, ("name", "for", "D", "c", "terms"), "a vertex", after)
        if not isinstance(terms := table.get("terms", []), list):
            raise self.document.error("`terms` must be a list of { j = ..., a = ..., G = ... }", "terms", after)
        return table, [self.document.keys(term, ("j", "for", "a", "G"), "a term", after) for term in terms]

    def define(self, text: Any) -> list[Statement]:
        heads = read_heads(split_statements(tokenize(respelled(self.document.lines(text, "definitions")))), self.words)
        for head in heads:
            if head.kind not in ("definition", "function"):
                raise error_at(head.target.at, "expected a definition or a function: equations belong in the model")
        statements = [read_body(head, self.words) for head in heads]
        self.namespace.declare(statements)
        return statements

    def entry(self, table: Table, key: str, after: int) -> Source:
        if key not in table:
            raise self.document.error(f"`{key}` is missing here", after=after)
        return self.document.source(table[key], key, after)

    def tree(self, table: Table, key: str, bound: Bindings, after: int) -> Node:
        source = self.entry(table, key, after)
        known = source.text, tuple(bound)
        if known not in self.trees:
            self.trees[known] = keys.expression(source, self.words, bound)
        return self.trees[known]

    def value(self, table: Table, key: str, bound: Bindings, after: int) -> sympy.Expr:
        return self.namespace.evaluate(self.tree(table, key, bound, after), bound)

    def ranges(self, table: Table, bound: Bindings, after: int) -> tuple[Range, ...]:
        ranges: tuple[Range, ...] = ()
        if "for" in table:
            source = self.entry(table, "for", after)
            tokens = tokenize(respelled(source))
            if not tokens:
                raise source.error("expected a range such as k in 1..n", 0)
            parser = Parser([tokens[0]._replace(kind="for")] * (tokens[0].kind != "for") + tokens, self.words, bound)
            ranges = parser.ranges()
            parser.finish()
        return ranges

    def instances(self, table: Table, bound: Bindings, after: int) -> Iterator[Bindings]:
        for inner in self.namespace.instances(self.ranges(table, bound, after), bound):
            self.count += 1
            if self.count > 5 * limits.STATEMENTS:
                raise self.document.error(
                    f"there are more vertices and terms than the limit of {5 * limits.STATEMENTS:,}"
                )
            yield inner

    def name(self, table: Table, key: str, bound: Bindings, after: int) -> str:
        """A vertex's name, with its indices worked out: "E[2]" for "E[k]", and "2" for "k" in a range over k."""
        source = self.entry(table, key, after)
        text = source.text.strip()
        if text in bound and text not in self.namespace.sizes:
            return str(bound[text])
        found = re.fullmatch(r"([^\[\]]*)(\[[^\[\]]+\])", text)
        if found is None:
            if not text or len(text) > limits.NAME_CHARACTERS or not text.isprintable():
                raise source.error(f"a vertex needs a printable name of 1 to {limits.NAME_CHARACTERS} characters", 0)
            return text
        offsets = range(found.start(2), len(source.text))
        parser = Parser(tokenize(Source(found[2], parent=source, offsets=offsets)), Vocabulary(), bound)
        return member(Name(found[1], parser.listed("]")), bound)

    def vertices(self, tables: Any) -> list[Vertex]:
        document = self.document
        if not isinstance(tables, list) or not tables:
            raise document.error("write each vertex under [[vertex]], with double brackets", "vertex")
        starts = [found.start() for found in re.finditer(r"(?i)\[\[ *vertex *\]\]", document.text)]
        found: dict[str, Vertex] = {}
        places = {}
        for i, table in enumerate(tables):
            after = starts[i] if len(starts) == len(tables) else 0
            table, terms = self.vertex_tables(table, after)
            for bound in self.instances(table, self.namespace.sizes, after):
                name = self.name(table, "name", bound, after)
                if name in found:
                    raise document.error(f"two vertices are named {name}", "name", after)
                weight = self.value(table, "c", bound, after) if "c" in table else None
                found[name], places[name] = Vertex(name, self.value(table, "D", bound, after), weight), after
                for term in terms:
                    for inner in self.instances(term, bound, after):
                        a, G = (self.value(term, key, inner, after) for key in "aG")
                        found[name].terms.append(Term(self.name(term, "j", inner, after), a, G))
        if not found:
            raise document.error("the proof has no vertex at these sizes")
        weighted = any(vertex.c is not None for vertex in found.values())
        for name, vertex in found.items():
            if weighted and vertex.c is None:
                raise document.error(
                    f"vertex {name} has no `c`: give it on every vertex or on none", after=places[name]
                )
            for j in (term.j for term in vertex.terms if term.j not in found):
                message = f"a term of vertex {name} has j = {j}, which is no vertex{suggestion(j, found)}"
                raise document.error(message, "terms", places[name])
        return list(found.values())


def _indexed_name(text: object, indices: Bindings) -> str:
    name = str(text).strip()
    return f"v[{name}]" if name in indices or re.fullmatch("[1-9][0-9]*|0", name) else name
