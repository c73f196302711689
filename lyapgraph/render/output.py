"""The files that `--out` writes."""

import json
from pathlib import Path

from lyapgraph.errors import LyapgraphError
from lyapgraph.files import write_atomically
from lyapgraph.render.report.compose import compose
from lyapgraph.render.report.html import to_html
from lyapgraph.render.report.latex import to_latex
from lyapgraph.results.proof import CheckResult, ProofResult

# By these a later run knows that a file is an earlier run's, and not the user's.
_SVG_MARK = "<!-- The digraph of a lyapgraph report. -->\n"
_CERTIFICATE_KEYS = {"format", "model", "theorems", "counterexamples"}
# Graphviz takes minutes to lay out much more, and nobody could read it.
_MOST_ARCS = 600


def _is_ours(path: Path) -> bool:
    try:
        text = path.read_text(encoding="utf-8") if path.is_file() else ""
        return text.endswith(_SVG_MARK) if path.suffix == ".svg" else json.loads(text).keys() >= _CERTIFICATE_KEYS
    except (OSError, ValueError, AttributeError, RecursionError):
        return False


def _replace(path: Path, text: str | None) -> list[Path]:
    """Write the file, or if it does not apply remove an earlier run's, which would contradict the new report."""
    if text is not None:
        return [write_atomically(path, text)]
    if _is_ours(path):
        try:
            path.unlink()
        except OSError as error:
            raise LyapgraphError(f"cannot remove the outdated {path}: {error.strerror}") from None
    return []


def _digraph(result: ProofResult | CheckResult) -> str | None:
    from lyapgraph.figures.output import svg

    claims = [result.endemic, result.disease_free, *result.regimes] if isinstance(result, ProofResult) else [result]
    graph = next((claim.graph for claim in claims if claim.graph is not None), None)
    if graph is None or len(graph.terms) > _MOST_ARCS:
        return None
    return svg(graph.to_dot()) + _SVG_MARK


def save_result(result: ProofResult | CheckResult, folder: Path) -> list[Path]:
    """Write certificate.json, digraph.svg, report.html, proof.tex and proof-body.tex, as far as they apply."""
    certificate = None if result.certificate is None else json.dumps(result.certificate, indent=1) + "\n"
    written = _replace(folder / "certificate.json", certificate)
    written += _replace(folder / "digraph.svg", _digraph(result))
    document = compose(result)
    texts = (to_html(document), *to_latex(document))
    for name, text in zip(("report.html", "proof.tex", "proof-body.tex"), texts, strict=True):
        written.append(write_atomically(folder / name, text))
    return written
