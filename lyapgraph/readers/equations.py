"""Equations as typed or pasted."""

from typing import Any, NamedTuple

from lyapgraph.model.parser import Vocabulary
from lyapgraph.model.source import Source
from lyapgraph.model.statements import read_body, read_heads
from lyapgraph.model.syntax import Statement
from lyapgraph.model.tokens import split_statements, tokenize


class Reading(NamedTuple):
    statements: list[Statement]
    warnings: list[str]
    plain: bool
    keys: dict[str, Any]


def read_equations(text: str | Source, keys: dict[str, Any], parameters: Any = ()) -> Reading:
    source = Source(text) if isinstance(text, str) else text
    words = Vocabulary(functions=set(keys["functions"]), sizes=set(keys["sizes"]))
    heads = read_heads(split_statements(tokenize(source)), words)
    return Reading([read_body(head, words) for head in heads], [], True, keys)
