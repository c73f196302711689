"""Finding the mathematics in a LaTeX document."""

import re
from typing import NamedTuple

from lyapgraph.language.names import split_words
from lyapgraph.language.source import Source

_ENVIRONMENTS = split_words(
    "equation align alignat flalign gather multline eqnarray displaymath IEEEeqnarray dmath numcases subnumcases empheq"
)
_DISPLAY = re.compile(rf"\\begin\s*\{{((?:{'|'.join(_ENVIRONMENTS)})\*?)\}}|(?<!\\)\\\[|(?<!\\)\$\$")
_INLINE = re.compile(r"(?<!\\)\$((?:[^$\\]|\\[\s\S])++)\$|\\\(([\s\S]{1,2000}?)\\\)|^([^$\n]*=[^$\n]*)$", re.M)
_RELATION = re.compile(r"[=≡≔≜]|\\(?:equiv|[cC]oloneqq?|eqqcolon|triangleq|doteq|defeq|leq?|in)(?![A-Za-z])")
_MARKUP = re.compile(r"\\(?:begin|end|label)\s*\{[^{}]*\}|\\[A-Za-z]+|\band\b")
_INPUT = re.compile(
    r"\\\\|(\\(?:input|include|subfile|InputIfFileExists|(?:sub)?import)(?:\*?(?:\s*\{[^{}]*\}){1,2}|[ \t]+[\w./-]+))"
)


class Passage(NamedTuple):
    """Some mathematics, and the sentence so far before it."""

    source: Source
    display: bool
    lead: str
    follows: bool  # no word parts it from the passage before


def passages(source: Source) -> list[Passage]:
    """The displays of `source` and the relations in its text. There are none if it is all mathematics."""
    text = source.text
    start, end = max(text.find("\\begin{document}"), 0), text.find("\\end{document}") % (len(text) + 1)
    spans: list[tuple[int, int, bool]] = []
    marked = "$" in text or "\\(" in text
    while True:
        found = _DISPLAY.search(text, start, end)
        for aside in _INLINE.finditer(text, start, found.start() if found else end) if spans or found or marked else ():
            if aside.lastindex == 3 and "\\(" in aside[0]:
                inner = re.finditer(r"\\\((.+?)\\\)", aside[0])
                spans += [(aside.start() + each.start(1), aside.start() + each.end(1), False) for each in inner]
            else:
                spans.append((*aside.span(aside.lastindex or 0), False))
        if found is None:
            break
        closing = f"\\end{{{found[1]}}}" if found[1] else "$$" if found[0] == "$$" else "\\]"
        start = text.find(closing, found.end()) + len(closing)
        if start < len(closing):
            raise source.error(f"this display is never closed with {closing}", found.start())
        spans.append((found.start(), start, True))
    found_passages, prose, done = list[Passage](), "", max(text.find("\\begin{document}"), 0)
    for first, last, display in spans:
        if display or _RELATION.search(text, first, last):
            between = _MARKUP.sub(" ", text[done:first])
            prose = re.split(r"[.?!]\s", f"{prose} {between}")[-1][-300:]
            follows = bool(found_passages) and not re.search(r"[^\W\d]{2}", between)
            found_passages.append(Passage(source.part(first, last), display, prose, follows))
            ended = re.search(r"\.\s*(?:\\end\{\w+\*?\}\s*|\\\]|\$\$)*$", text[max(first, last - 80) : last])
            prose, done = "" if ended or display else prose, last
    return found_passages


def other_files(source: Source) -> list[str]:
    r"""The commands such as \input{model} by which a document takes in other files. None is ever followed."""
    commands = _INPUT.findall(source.text.partition("\\end{document}")[0])
    return [" ".join(command.split())[:80] for command in dict.fromkeys(commands) if command]
