"""Other spellings."""

from lyapgraph.model.source import Source


def respelled(source: Source) -> Source:
    return source
