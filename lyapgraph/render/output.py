"""The files that `--out` writes."""

import json
from pathlib import Path

from lyapgraph.files import write_atomically
from lyapgraph.results.proof import CheckResult, ProofResult


def save_result(result: ProofResult | CheckResult, folder: Path) -> list[Path]:
    """Write the certificate and the digraph, as far as they apply."""
    written = []
    if result.certificate is not None:
        written.append(write_atomically(folder / "certificate.json", json.dumps(result.certificate, indent=1) + "\n"))
    graph = (result.endemic if isinstance(result, ProofResult) else result).graph
    if graph is not None and graph.terms:
        written.append(graph.draw(folder / "digraph.svg"))
    return written
