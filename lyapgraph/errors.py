"""The errors that lyapgraph raises."""


class LyapgraphError(Exception):
    """The base of every error that lyapgraph raises."""


class InputError(LyapgraphError):
    """A model, proof or certificate that cannot be read, with the place where that is known."""

    def __init__(
        self, message: str, file: str | None = None, line: int | None = None, column: int | None = None
    ) -> None:
        super().__init__(message, file, line, column)
        self.message, self.file, self.line, self.column = message, file, line, column

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line, self.column) if part is not None)
        return f"{place}: {self.message}" if place else self.message


class GraphError(LyapgraphError):
    """A digraph to which the method does not apply."""


class AnalysisError(LyapgraphError):
    """A quantity that this model does not have, or that needs values it lacks."""


class TooLargeError(LyapgraphError):
    """Work that is refused because of the size it would have."""
