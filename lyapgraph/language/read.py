"""Choosing the reader of a text: that of equations, or that of programs."""

import re

from lyapgraph.errors import InputError
from lyapgraph.language.code.dialects import evident_dialect, likely_dialect
from lyapgraph.language.pasted.reader import Declared, PasteReader
from lyapgraph.language.source import Source
from lyapgraph.language.statements import Reading


def read_equations(text: str | Source, declared: Declared) -> Reading:
    """What `text` says, in whichever language."""
    if not isinstance(text, str | Source):
        raise InputError(f"expected the equations as text, not {type(text).__name__}")
    source = Source(text) if isinstance(text, str) else text
    source.check_length()
    if dialect := evident_dialect(source.text):
        try:
            return _read_code(source, dialect)
        except InputError:
            # A post may show its model in LaTeX, and then code that is about something else.
            if not re.search(r"\$\$|\\begin\{", source.text):
                raise
    try:
        return PasteReader(declared).read(source)
    except InputError:
        if dialect or not (dialect := likely_dialect(source.text, source.file)) or source.document:
            raise
    return _read_code(source, dialect)


def _read_code(source: Source, dialect: str) -> Reading:
    from lyapgraph.language.code.reader import read_code

    return read_code(source, dialect)
