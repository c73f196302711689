"""A report as LaTeX: a whole document, or a fragment for a manuscript."""

import re
from collections.abc import Iterable, Iterator
from typing import assert_never

from lyapgraph.errors import LyapgraphError
from lyapgraph.notation.names import latex_text
from lyapgraph.render.document import blocks as d
from lyapgraph.render.document.axes import Axes
from lyapgraph.render.document.lines import MARKS, pieces, unmarked, width
from lyapgraph.render.document.references import bibtex_key

# In ems, by `width`. A line this long fits the text block of the standard classes.
_ROOM = 34.5
_PACKAGES = r"\usepackage{amsmath,amssymb,amsthm,tikz}"
_CURVE_STYLES = ("black", "dashed, blue!70!black", "dotted, red!70!black")
_THEOREM_STYLES = {"theorem": "plain", "proposition": "plain", "lemma": "plain", "remark": "remark"}
_CITE = r"\let\lgcite\cite\ifdefined\citep\let\lgcite\citep\fi\ifdefined\parencite\let\lgcite\parencite\fi"
_RELATION = re.compile(r"\s*(=|\\le\b|\\ge\b|<|>)")


def _math(tex: str) -> str:
    return d.revealed(" ".join(unmarked(tex).split()), latex_text)


def _text(text: str) -> str:
    # A word longer than a line can only come from a title or a name.
    words = [re.findall(r".{1,24}|$", part, re.S) for part in re.split(r"(?<=\s)", d.revealed(text, str))]
    return "".join(
        r"\allowbreak{}".join("~".join(map(latex_text, cut.split("\u00a0"))) for cut in word if cut) for word in words
    )


def _wrapped(tex: str, first: float, later: float) -> list[str]:
    """A formula in lines. A second relation starts a line of its own unless all that is left fits."""
    parts = pieces(tex, later - 4)
    if len(parts) > 2 and _RELATION.match(parts[-1]) and width(parts[-1]) < 2.5:
        parts[-2:] = [parts[-2] + parts[-1]]
    lines, room = [""], first
    for place, part in enumerate(parts):
        rest = "".join(parts[place:]) if _RELATION.match(part) and place else part
        if lines[-1] and width(lines[-1]) + width(rest) > room and (place > 1 or width(lines[-1]) > 2):
            lines.append("")
            room = later if _RELATION.match(part) else later - 1.5
        lines[-1] += part
    return lines


def _lines(rows: list[d.Row]) -> Iterator[str]:
    margin = max(width(row.left) for row in rows)
    longest = max(width(row.right) for row in rows)
    widest = max(width(part) for row in rows for part in pieces(row.right, 0))
    if margin + longest > _ROOM and (margin > 12 or margin + widest + 3 > _ROOM):
        rows, margin = [d.Row("", f"{row.left} {MARKS[0]}{row.right}") for row in rows], 0
    for left, right in rows:
        first, *rest = _wrapped(right, _ROOM - margin, _ROOM - margin - (not margin))
        yield f"{_math(left)} &{_math(first)}".lstrip()
        for line in map(_math, rest):
            yield "&" + (r"\quad " if not margin or not _RELATION.match(line) else "") + line


def _abreast(rows: list[d.Row]) -> str | None:
    """Short rows in as many columns as fit."""
    for count in range(min(len(rows), 4 if len(rows) == 4 else 3), 1, -1):
        columns = [rows[first::count] for first in range(count)]
        if sum(max(width(row[k]) for row in column) for column in columns for k in (0, 1)) + 2 * count <= _ROOM + 2:
            cells = [f"{_math(row.left)} &{_math(row.right)}" for row in rows]
            lines = [r" \qquad & ".join(cells[place : place + count]) for place in range(0, len(cells), count)]
            return rf"\begin{{alignat*}}{{{count}}}" + "\n" + " \\\\\n".join(lines) + "\n" + r"\end{alignat*}"
    return None


class _Setter:
    """With `bibtex` the works are cited from references.bib, and not listed."""

    def __init__(self, document: d.Document, bibtex: bool = False) -> None:
        self.document, self.prefix, self.bibtex = document, f"lg{document.tag}:", bibtex

    def cite(self, part: str) -> str:
        keys, place = d.citation(part)
        names = ",".join(bibtex_key(key) if self.bibtex else self.prefix + key for key in keys)
        return r"\lgcite" + f"[{_text(place)}]" * bool(place) + f"{{{names}}}"

    def prose(self, text: str) -> str:
        out = []
        for kind, part in d.spans(text):
            if kind == "math":
                out.append(f"${_math(part)}$")
            elif kind == "ref":
                out.append(rf"\ref{{{self.prefix}{part}}}")
            elif kind == "cite":
                out.append(self.cite(part))
            else:
                out.append(rf"\texttt{{{_text(part)}}}" if kind == "code" else _text(part))
        return "".join(out).strip()

    def label(self, key: str) -> str:
        return rf"\label{{{self.prefix}{key}}}" if key else ""

    def display(self, block: d.Display, last: bool) -> str:
        if block.compact and (columns := _abreast(block.rows)):
            return columns
        lines = list(_lines(block.rows))
        if len(lines) == 1 and not block.key:
            return rf"\[ {_math(' '.join(block.rows[0]))}" + r" \qedhere" * last + r" \]"
        if block.key:
            # One number for the whole display, which may still break across pages.
            middle = (len(lines) - 1) // 2
            lines = [x + (self.label(block.key) if k == middle else r" \notag") for k, x in enumerate(lines)]
        kind = "align" if block.key else "align*"
        return rf"\begin{{{kind}}}" + "\n" + " \\\\\n".join(lines) + r" \qedhere" * last + "\n" + rf"\end{{{kind}}}"

    def figure(self, picture: str, caption: str, key: str) -> str:
        end = rf"\caption{{{self.prose(caption)}}}{self.label(key)}"
        return "\n".join([r"\begin{figure}[htbp]", r"\centering", picture, end, r"\end{figure}"])

    def digraph(self, block: d.Digraph) -> str:
        from lyapgraph.figures.output import tikz

        try:
            picture = tikz(block.dot)
        except LyapgraphError:
            picture = "(The digraph could not be drawn.)\n"
        # Scaled down, but never up, to the room on the page.
        box = "\\sbox0{%\n" + picture.rstrip() + "}%\n"
        box += r"\ifdim\ht0>0.4\textheight\sbox0{\resizebox{!}{0.4\textheight}{\usebox0}}\fi" + "\n"
        box += r"\ifdim\wd0>\linewidth\resizebox{\linewidth}{!}{\usebox0}\else\usebox0\fi"
        return self.figure(box, block.caption, block.key)

    def plot(self, block: d.Plot) -> str:
        axes = Axes(block, 250, 130)
        lines = [r"\begin{tikzpicture}[x=1pt, y=1pt, font=\footnotesize]"]
        lines += [
            rf"\draw[black!15] ({x:.1f},130) -- ({x:.1f},0) node[below, black] {{${t}$}};" for x, t in axes.across
        ]
        lines += [rf"\draw[black!15] (250,{y:.1f}) -- (0,{y:.1f}) node[left, black] {{${t}$}};" for y, t in axes.up]
        lines += [rf"\node[right] at (254,0) {{{self.prose(block.across)}}};"]
        lines += [rf"\node[above] at (0,134) {{{self.prose(block.up)}}};"]
        for place, (curve, points) in enumerate(zip(block.curves, axes.lines, strict=True)):
            style, y = f"thick, line join=round, {_CURVE_STYLES[place % 3]}", -26 - 12 * place
            path = " ".join(dict.fromkeys(f"({x:.1f},{y:.1f})" for x, y in points))
            lines.append(rf"\draw[{style}] plot coordinates {{{path}}};")
            lines.append(rf"\draw[{style}] (70,{y}) -- (94,{y}) node[right, black] {{{self.prose(curve.legend)}}};")
        return self.figure("\n".join([*lines, r"\end{tikzpicture}"]), block.caption, block.key)

    def table(self, block: d.Table) -> str:
        head, *rows = (" & ".join(map(self.prose, row)) + r" \\" for row in (block.header, *block.rows))
        columns = "".join(rf"p{{\dimexpr{share}\linewidth-2\tabcolsep}}" for share in block.shares)
        if columns:
            ragged = (r" & ".join(rf"\raggedright {self.prose(x)}" for x in row) for row in (block.header, *block.rows))
            head, *rows = (row + r" \tabularnewline[2pt]" for row in ragged)
        start = rf"\begin{{center}}\small\begin{{tabular}}{{{columns or 'l' * len(block.header)}}}"
        return "\n".join([start, r"\hline", head, r"\hline", *rows, r"\hline", r"\end{tabular}\end{center}"])

    def blocks(self, blocks: Iterable[d.Block], proof: bool = False) -> Iterator[str]:
        blocks = [block for block in blocks if block != ""]
        for place, block in enumerate(blocks):
            match block:
                case str():
                    yield self.prose(block)
                case d.Display():
                    yield self.display(block, proof and place == len(blocks) - 1)
                case d.Paragraph(lead=lead):
                    gap = "\n" + r"\medskip\noindent" * bool(lead) if place or not proof else ""
                    yield gap + (rf"\emph{{{self.prose(lead)}}}" if lead else "%")
                case d.Heading(text=text) if self.bibtex:
                    yield f"\n\\medskip\\noindent\\textbf{{{self.prose(text)}.}}"
                case d.Heading(text=text):
                    yield f"\n\\section{{{self.prose(text)}}}"
                case d.Environment(kind=kind):
                    yield f"\n\\begin{{{kind}}}{self.label(block.key)}"
                    yield from self.blocks(block.blocks, kind == "proof")
                    yield rf"\end{{{kind}}}"
                case d.Verdict(subject=subject, verdict=verdict, text=text):
                    yield f"\n\\noindent\\textbf{{{subject}: {verdict}.}} {self.prose(text)}\\par\\smallskip"
                case d.Table():
                    yield self.table(block)
                case d.Digraph():
                    yield self.digraph(block)
                case d.Plot():
                    yield self.plot(block)
                case _:
                    assert_never(block)

    def body(self) -> str:
        used = {block.kind for block in self.document.blocks if isinstance(block, d.Environment)}
        lines = [
            rf"\ifcsname {kind}\endcsname\else{{\theoremstyle{{{style}}}\newtheorem{{{kind}}}{{{kind.title()}}}}}\fi"
            for kind, style in _THEOREM_STYLES.items()
            if kind in used
        ]
        lines += [r"\begingroup\allowdisplaybreaks\emergencystretch=3em", _CITE, *self.blocks(self.document.blocks)]
        if self.document.references and not self.bibtex:
            lines += ["", r"\begin{thebibliography}{9}"]
            for count, (key, entry) in enumerate(self.document.references.items(), 1):
                # Author-year natbib rejects an item without a label of this form.
                label = f"{{{self.prefix}{key}}}"
                lines.append(rf"\ifdefined\citep\bibitem[Ref.~{count}()]{label}\else\bibitem{label}\fi {_text(entry)}")
            lines += [r"\end{thebibliography}"]
        return "\n".join([*lines, r"\par\endgroup", ""])

    def first_run(self) -> Iterator[str]:
        """Numbers for the references, so that one run of pdflatex is enough."""
        for key, count in self.document.numbers().items():
            yield rf"\lgpreset{{r@{self.prefix}{key}}}{{{{{count}}}{{}}{{}}{{}}{{}}}}"
        for count, key in enumerate(self.document.references, 1):
            yield rf"\lgpreset{{b@{self.prefix}{key}}}{{{count}}}"


def to_latex(document: d.Document) -> tuple[str, str]:
    """The document, and the same as a fragment."""
    setter = _Setter(document)
    body = setter.body()
    subtitle = [rf"\medskip{{\small {setter.prose(document.subtitle)}\par}}"] if document.subtitle else []
    whole = [
        r"\documentclass[11pt]{article}",
        r"\usepackage[a4paper,textwidth=150mm,vmargin=28mm]{geometry}",
        _PACKAGES,
        "% The numbers of the references, for the first run of pdflatex. Later runs use their own.",
        r"\newcommand{\lgpreset}[2]{\AtBeginDocument{\ifcsname#1\endcsname\else\expandafter\gdef\csname#1\endcsname{#2}\fi}}",
        *setter.first_run(),
        r"\begin{document}",
        r"\begin{center}",
        rf"{{\Large {setter.prose(document.title)}\par}}",
        *subtitle,
        r"\end{center}",
        "",
        body + r"\end{document}",
        "",
    ]
    return "\n".join(whole), f"% Written by lyapgraph. \\input it in a document that has {_PACKAGES}.\n{body}"


def to_theorems(document: d.Document) -> str:
    """A fragment without figures, sections or a bibliography of its own."""
    needs = r"Load amsmath, amssymb and amsthm, add references.bib to the bibliography, and \input this file."
    return f"% Written by lyapgraph. {needs}\n{_Setter(document, bibtex=True).body()}"
