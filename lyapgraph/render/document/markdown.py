"""Blocks as Markdown, with mathematics that both MathJax and KaTeX read."""

from collections.abc import Iterable

from lyapgraph.render.document import blocks as d
from lyapgraph.render.document.lines import unmarked

_MOST_ROWS = 60


def _plain(text: str) -> str:
    """Text in which Markdown, HTML and MathJax find nothing to interpret."""
    safe = " .,;:()'’–-=/"
    letters = (c if c.isprintable() else " " for c in d.revealed(text, str))
    return "".join(
        f"<span>&#{ord(c)};</span>" if c in "$\\" else c if c.isalnum() or c in safe else f"&#{ord(c)};"
        for c in letters
    )


def _math(tex: str) -> str:
    # The two renderers share no way to escape a sign inside \text.
    return d.revealed(
        unmarked(tex), lambda text: "".join(c if c.isalnum() or c in " .,-" else f"[U+{ord(c):04X}]" for c in text)
    )


def prose(text: str) -> str:
    parts = []
    for kind, part in d.spans(text):
        shown = f"${_math(part).strip()}$" if kind == "math" else _plain(part)
        parts.append(f"<code>{shown}</code>" if kind == "code" else shown)
    return "".join(parts)


def display(block: d.Display) -> str:
    lines = [f"{_math(row.left)} &{_math(row.right)}" for row in block.rows[:_MOST_ROWS]]
    lines += [rf"&\quad\text{{and {len(block.rows) - _MOST_ROWS} more}}"] * (len(block.rows) > _MOST_ROWS)
    return r"$$\begin{aligned} " + r" \\ ".join(lines) + r" \end{aligned}$$"


def to_markdown(blocks: Iterable[d.Block]) -> str:
    paragraphs = [""]
    for block in blocks:
        match block:
            case str():
                paragraphs[-1] += f" {prose(block)}"
            case d.Paragraph(lead=lead):
                paragraphs.append(f"**{prose(lead)}**" if lead else "")
            case d.Verdict(subject=subject, verdict=verdict, text=text):
                paragraphs.append(f"**{subject}: {verdict}.** {prose(text)}")
            case d.Display():
                paragraphs += [display(block), ""]
            case d.Digraph(dot=dot, caption=caption):
                from lyapgraph.figures.output import image

                paragraphs += [image(dot, "The digraph of the proof"), prose(caption), ""]
    return "\n\n".join(filter(None, map(str.strip, paragraphs)))
