"""The files that `--out` writes."""

import json
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from lyapgraph.model.model import has_delays
from lyapgraph.render.document.blocks import Digraph, Document
from lyapgraph.render.document.html import to_html
from lyapgraph.render.document.latex import to_latex, to_theorems
from lyapgraph.render.document.references import bibtex
from lyapgraph.render.publishing import publish
from lyapgraph.render.report import compose, note
from lyapgraph.results.proof import CheckResult, ProofResult

_SVG_MARK = "<!-- The digraph of a lyapgraph report. -->\n"
# Graphviz takes minutes to lay out much more, and nobody could read it.
_MOST_ARCS = 600


def _earlier(folder: Path) -> Iterator[Path]:
    """The certificate and the digraphs of an earlier run, edited or not."""
    for pattern, mark in (("certificate.json", '"counterexamples"'), ("digraph*.svg", _SVG_MARK)):
        for path in folder.glob(pattern):
            try:
                if path.stem.rstrip("-0123456789") in ("certificate", "digraph") and mark.encode() in path.read_bytes():
                    yield path
            except OSError:
                continue


def _digraphs(result: ProofResult | CheckResult) -> dict[str, str]:
    """The endemic proof's, or else the first; and where there are several, each under its theorem's number."""
    from lyapgraph.figures.output import svg

    claims = result.theorems if isinstance(result, ProofResult) else [result]
    graphs = {place: claim.graph for place, claim in enumerate(claims, 1) if claim.graph is not None}
    drawn = {place: svg(g.to_dot()) + _SVG_MARK for place, g in graphs.items() if len(g.terms) <= _MOST_ARCS}
    if not drawn:
        return {}
    main = min(drawn, key=lambda place: (claims[place - 1].name != "endemic", not graphs[place].terms))
    numbered = {f"digraph-{place}.svg": text for place, text in drawn.items() if graphs[place].terms}
    return {"digraph.svg": drawn[main]} | (numbered if len(numbered) > 1 else {})


def _at_given_size(result: ProofResult | CheckResult, brief: bool) -> Document:
    return note.compose(result, brief) if isinstance(result, CheckResult) else compose.compose(result, brief)


def report(result: ProofResult | CheckResult, brief: bool = False) -> Document:
    """The report, or if `brief` its theorems and their proofs. It is for every size if both claims hold for all."""
    if has_delays(result.model):
        from lyapgraph.render.delays import compose as with_delays

        return with_delays.compose(result, brief)
    claims = [result.disease_free, result.endemic] if isinstance(result, ProofResult) else [result, result.lasalle]
    generic = [claim._generic for claim in claims if claim and claim._generic]
    if not generic:
        return _at_given_size(result, brief)
    from lyapgraph.render.every import compose as every

    if isinstance(result, ProofResult) and len(generic) == len(claims):
        return every.compose(result, brief)
    if isinstance(result, CheckResult) and result.lasalle and result.lasalle._generic and not result.lasalle._theorem:
        result = replace(result, lasalle=None)
    return every.widened(_at_given_size(result, brief), generic)


def _figures(result: ProofResult | CheckResult, document: Document) -> dict[str, str]:
    """The pattern of the digraphs of every size, if the report has that, and else the digraphs themselves."""
    from lyapgraph.figures.output import svg

    patterns = [block for block in document.blocks if isinstance(block, Digraph) and block.key == "pattern"]
    return {"digraph.svg": svg(patterns[0].dot) + _SVG_MARK} if patterns else _digraphs(result)


def save_result(result: ProofResult | CheckResult, folder: Path) -> list[Path]:
    """Write the certificate, the digraphs and the reports, as far as they apply."""
    files = {"certificate.json": json.dumps(result.certificate, indent=1) + "\n"} if result.certificate else {}
    document = report(result)
    files |= _figures(result, document) | {"report.html": to_html(document)}
    files |= zip(("proof.tex", "proof-body.tex"), to_latex(document), strict=True)
    files |= {"theorems.tex": to_theorems(report(result, brief=True)), "references.bib": bibtex()}
    return publish(folder, files, list(_earlier(folder)))
