"""A report as one HTML page that needs no script and no network: MathML, with its font and figures inside."""

import base64
import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from importlib.resources import files
from itertools import groupby
from typing import assert_never

from lyapgraph.errors import LyapgraphError
from lyapgraph.notation.names import html_text
from lyapgraph.render.document import blocks as d
from lyapgraph.render.document.axes import Axes
from lyapgraph.render.document.lines import pieces, width

# In ems: what a phone has room for, and the widest left side on which rows are still aligned.
_ROOM, _MARGIN = 16.0, 7.0
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; font-src data:"
# What the converter leaves to a browser, which would not set it as TeX does.
_SPACING = (
    (r"<mi>(&#x0039[0-9A-F];|&#x003A[0-9];)</mi>", r'<mi mathvariant="normal">\1</mi>'),  # Greek capitals
    (r"<mi>(ln|exp|max)</mi>", r'<mo lspace="0.1em" rspace="0.1em">\1</mo>'),
    (r"<mi>(&#x027F9;)</mi>", r"<mo>\1</mo>"),
    (r"<mo>(&#x0002[EF];|&#x0221E;)</mo>", r'<mo lspace="0" rspace="0">\1</mo>'),  # a point, a slash, infinity
    (r"(<mo>(?:&#x0003[CDE];|&#x0226[45];|&#x02248;|&#x02192;)</mo><mo)(>&#x0(?:2212|00B1);)", r'\1 form="prefix"\2'),
    (r"(&#x00028;</mo><mo|>\(</mo><mo)(>&#x02212;)", r'\1 form="prefix"\2'),
    (
        r'<mo [^>]*?(minsize="[^"]*" maxsize="[^"]*")>',
        r'<mo stretchy="true" symmetric="true" lspace="0" rspace="0" \1>',
    ),
)


def _text(text: str) -> str:
    return "&nbsp;".join(map(html_text, d.revealed(text, str).split("\u00a0")))


@lru_cache(maxsize=8192)
def _mathml(tex: str, display: bool) -> str:
    from latex2mathml.converter import convert

    # An empty group keeps the spacing of an operator at the start of a piece.
    lead = "{}" if display and re.match(r"\s*([-+=<>]|\\(le|ge|approx|Longrightarrow)\b)", tex) else ""
    markup = convert(lead + re.sub(r"\\big[lr]", "", tex), display="block" if display else "inline")
    markup = markup[markup.index(">") + 1 : -len("</math>")]
    markup = re.sub(r'(?:<mi mathvariant="italic">\w</mi>){2,}', _word, markup)
    for pattern, better in _SPACING:
        markup = re.sub(pattern, better, markup)
    style = ' displaystyle="true"' * display
    return f"<math{style}>{d.revealed(markup, html_text)}</math>"


def _word(found: re.Match[str]) -> str:
    return f'<mi class="word">{re.sub("<[^>]*>", "", found[0])}</mi>'


def _inline(tex: str) -> str:
    """A long formula in running text is cut before its outermost operators, so that the line can wrap."""
    if width(tex) < 12:
        return _mathml(tex, False)
    parts, depth, start = [], 0, 0
    for token in re.finditer(r"\\(?:le|ge)\b|\\.|[{}]| [-+=<>] ", tex):
        depth += (token[0] == "{") - (token[0] == "}")
        if depth == 0 and token.start() > start and (token[0][0] == " " or token[0] in (r"\le", r"\ge")):
            parts.append(tex[start : token.start()])
            start = token.start()
    parts.append(tex[start:])
    return "<wbr>".join(_mathml("{}" * bool(place) + part, False) for place, part in enumerate(parts))


def _formula(tex: str) -> str:
    return "<wbr>".join(_mathml(part, True) for part in pieces(tex, _ROOM))


class _Setter:
    def __init__(self, document: d.Document) -> None:
        self.numbers = document.numbers()
        self.cited = {key: count for count, key in enumerate(document.references, 1)}

    def prose(self, text: str) -> str:
        out = []
        for kind, part in d.spans(text):
            if kind == "math":
                out.append(_inline(part))
            elif kind == "ref":
                out.append(f'<a href="#{part}">{self.numbers[part]}</a>')
            elif kind == "cite":
                keys, place = d.citation(part)
                links = [f'<a href="#cite-{key}">{self.cited[key]}</a>' for key in keys]
                out.append(f"[{', '.join(filter(None, (*links, _text(place))))}]")
            else:
                out.append(f"<code>{_text(part)}</code>" if kind == "code" else _text(part))
        # Punctuation stays on the line of the formula that it follows.
        return re.sub(r"(<math>(?:(?!<math).)*?</math>)([.,;:)]+)", r'<span class="kept">\1\2</span>', "".join(out))

    def display(self, block: d.Display) -> str:
        if max(width(row.left) for row in block.rows) <= _MARGIN:
            kind = "aligned"
            rows = [f"<div>{_formula(row.left)}</div><div>{_formula(row.right)}</div>" for row in block.rows]
        else:
            kind, rows = "flush", [f"<div>{_formula(row.left)}<wbr>{_formula(row.right)}</div>" for row in block.rows]
        anchor, tag = (f' id="{block.key}"', f"<span>({self.numbers[block.key]})</span>") if block.key else ("", "")
        return f'<div class="display"{anchor}><div class="{kind}">\n' + "\n".join(rows) + f"\n</div>{tag}</div>"

    def figure(self, content: str, block: d.Digraph | d.Plot) -> str:
        caption = f"<figcaption>Figure {self.numbers[block.key]}. {self.prose(block.caption)}</figcaption>"
        return f'<figure id="{block.key}">{content}{caption}</figure>'

    def digraph(self, block: d.Digraph) -> str:
        from lyapgraph.figures.output import image

        try:
            return self.figure(image(block.dot, "The digraph of the proof"), block)
        except LyapgraphError:
            return self.figure("<p>(The digraph could not be drawn.)</p>", block)

    def plot(self, block: d.Plot) -> str:
        axes = Axes(block, 320, 180)
        parts = [f'<path d="M{x:.1f} 0V180"/><text x="{x:.1f}" y="196" class="x">{t}</text>' for x, t in axes.across]
        parts += [f'<path d="M0 {180 - y:.1f}H320"/><text x="-6" y="{184 - y:.1f}">{t}</text>' for y, t in axes.up]
        legend = []
        for place, (curve, points) in enumerate(zip(block.curves, axes.lines, strict=True)):
            path = " ".join(dict.fromkeys(f"{x:.1f},{180 - y:.1f}" for x, y in points))
            parts.append(f'<polyline class="line{place % 3}" points="{path}"/>')
            sample = f'<svg width="30" height="10"><polyline class="line{place % 3}" points="0,5 28,5"/></svg>'
            legend.append(f"<span>{sample} {self.prose(curve.legend)}</span>")
        picture = f'<svg class="plot" viewBox="-56 -10 396 212" role="img" aria-label="Plot">{"".join(parts)}</svg>'
        title = f"<div>{self.prose(block.up)} against {self.prose(block.across)}</div>"
        return self.figure(f'{title}{picture}<div class="legend">{" ".join(legend)}</div>', block)

    def table(self, block: d.Table) -> str:
        head = "".join(f"<th>{self.prose(cell)}</th>" for cell in block.header)
        rows = ["<tr>" + "".join(f"<td>{self.prose(cell)}</td>" for cell in row) + "</tr>" for row in block.rows]
        kind = "table summary" if block.shares else "table"
        return f'<div class="{kind}"><table><tr>{head}</tr>\n' + "\n".join(rows) + "</table></div>"

    def blocks(self, blocks: Iterable[d.Block], opening: str = "") -> Iterator[str]:
        for is_prose, run in groupby((x for x in blocks if x != ""), lambda block: isinstance(block, str)):
            if is_prose:
                yield f"<p>{opening}{' '.join(self.prose(str(text)) for text in run)}</p>"
                opening = ""
                continue
            for block in run:
                if isinstance(block, d.Paragraph):
                    opening += f'<span class="lead">{self.prose(block.lead)}</span> ' * bool(block.lead)
                elif not isinstance(block, str):
                    yield from self.block(block)

    def block(self, block: d.Standalone) -> Iterator[str]:
        match block:
            case d.Display():
                yield self.display(block)
            case d.Heading(text=text):
                yield f"<h2>{self.prose(text)}</h2>"
            case d.Environment(kind=kind, key=key):
                yield f'<section class="{kind}"' + f' id="{key}"' * bool(key) + ">"
                count = f" {self.numbers[key]}" if key else ""
                yield from self.blocks(block.blocks, f"<b>{kind.title()}{count}.</b> ")
                yield "</section>"
            case d.Verdict(subject=subject, verdict=verdict, text=text):
                yield f'<p class="verdict {verdict}"><b>{subject}: <span>{verdict}</span>.</b> {self.prose(text)}</p>'
            case d.Table():
                yield self.table(block)
            case d.Digraph():
                yield self.digraph(block)
            case d.Plot():
                yield self.plot(block)
            case _:
                assert_never(block)


def to_html(document: d.Document) -> str:
    setter, folder = _Setter(document), files("lyapgraph.render.document")
    font = base64.b64encode((folder / "math.woff").read_bytes()).decode()
    style = (folder / "page.css").read_text(encoding="utf-8").replace("math.woff", f"data:font/woff;base64,{font}")
    lines = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="generator" content="lyapgraph">\n<link rel="icon" href="data:,">',
        f"<title>{_text(document.title)}</title>\n<style>\n{style}</style>\n</head>\n<body>\n<main>",
        f"<h1>{_text(document.title)}</h1>",
        *[f'<p class="source">{_text(document.subtitle)}</p>'] * bool(document.subtitle),
        *setter.blocks(document.blocks),
    ]
    if document.references:
        entries = [f'<li id="cite-{key}">{_text(entry)}</li>' for key, entry in document.references.items()]
        lines += ['<h2 class="plain">References</h2>', "<ol>", *entries, "</ol>"]
    return "\n".join([*lines, "</main>\n</body>\n</html>\n"])
