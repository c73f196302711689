"""Text that knows where in which file it came from, so that errors can say so."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from lyapgraph.errors import InputError
from lyapgraph.language import limits

# Some text, with the offset that it came from.
Piece = tuple[str, int]


def text_of(pieces: Iterable[Piece]) -> str:
    return "".join(text for text, _ in pieces)


class Source:
    """`text`, which is in `file`. If it is a string inside that file, `document` is the whole and `after` precedes it.

    A rewriting of another source has that `parent`, and for each of its own characters the offset there.
    """

    def __init__(
        self,
        text: str,
        file: str | None = None,
        document: str | None = None,
        after: int = 0,
        parent: "Source | None" = None,
        offsets: Sequence[int] = (),
    ) -> None:
        self.text, self.file, self.document, self.after = text, file, document, after
        self.parent, self.offsets = parent, offsets
        # From LaTeX: whether each letter is a symbol of its own, and the upright words, which are names all the same.
        self.tex: bool = parent is not None and parent.tex
        self.upright: set[str] = parent.upright if parent is not None else set()

    def part(self, start: int, end: int | None = None) -> "Source":
        """`text[start:end]`, with its place."""
        return Source(self.text[start:end], parent=self, offsets=range(len(self.text))[start:end])

    def assembled(self, pieces: Sequence[Piece]) -> "Source":
        """A rewriting of this source, from its pieces."""
        return Source(text_of(pieces), parent=self, offsets=[offset for text, offset in pieces for _ in text])

    def check_length(self) -> None:
        if len(self.text) > limits.TEXT_CHARACTERS:
            raise self.error(f"the text is longer than the limit of {limits.TEXT_CHARACTERS:,} characters", 0)

    def error(self, message: str, offset: int) -> InputError:
        if self.parent is not None:
            inside = offset < len(self.offsets)
            return self.parent.error(message, self.offsets[offset] if inside else len(self.parent.text.rstrip()))
        whole = self.text
        if self.document is not None:
            whole, offset = self.document, self._in_document(self.document, offset)
            if offset < 0:
                return InputError(message, self.file)
        line = whole.count("\n", 0, offset) + 1
        return InputError(message, self.file or "<text>", line, offset - whole.rfind("\n", 0, offset))

    def _in_document(self, document: str, offset: int) -> int:
        found = [document.find(quote + self.text + quote[0], self.after) for quote in "\"'"]
        if max(found) >= 0:
            return min(start for start in found if start >= 0) + 1 + offset
        start = document.find(self.text, self.after)
        if start >= 0:
            return start + offset
        # Escapes make the string differ from the file, so look for its line alone.
        begin = self.text.rfind("\n", 0, offset) + 1
        line = self.text[begin:].partition("\n")[0]
        for written in (line, line.replace("\\", "\\\\")):
            start = document.find(written, self.after)
            if start >= 0:
                return start + offset - begin + (0 if written is line else line.count("\\", 0, offset - begin))
        return -1


def rewritten(source: Source, pattern: str, new: str | Callable[[re.Match[str]], str]) -> Source:
    """`re.sub` on a source."""
    parts, offsets, done = [], list[int](), 0
    for match in re.finditer(pattern, source.text, re.M):
        text = new if isinstance(new, str) else new(match)
        if text != match[0]:
            parts += [source.text[done : match.start()], text]
            offsets += [*range(done, match.start()), *[match.start()] * len(text)]
            done = match.end()
    if not parts:
        return source
    offsets += range(done, len(source.text))
    return Source("".join(parts) + source.text[done:], parent=source, offsets=offsets)


class Place(NamedTuple):
    source: Source
    offset: int


def error_at(place: Place | None, message: str) -> InputError:
    return InputError(message) if place is None else place.source.error(message, place.offset)


def suggestion(name: str, known: Iterable[str]) -> str:
    """The text "; did you mean X?" for the closest of `known`, or nothing."""
    from difflib import get_close_matches

    folded = {each.lower(): each for each in sorted(known)[:5000]}
    close = get_close_matches(name.lower()[:100], folded, n=1, cutoff=0.6)
    return f"; did you mean {folded[close[0]]}?" if close else ""
