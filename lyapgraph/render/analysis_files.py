"""An analysis as a folder of files."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from lyapgraph.analysis.summary import Analysis, optional
from lyapgraph.figures import output
from lyapgraph.files import write_atomically


def save(analysis: Analysis, folder: Path) -> tuple[list[Path], list[str]]:
    """The files written, and the reasons for those that the model does not give."""
    reasons: list[str] = []
    written = [
        write_atomically(folder / "analysis.json", json.dumps(analysis.to_json(), indent=2) + "\n"),
        write_atomically(folder / "analysis.txt", f"{analysis}\n"),
    ]
    for name, diagram in (
        ("flow_diagram", analysis.flow_diagram),
        ("next_generation", analysis.next_generation_diagram),
    ):
        if (dot := optional(diagram, reasons)) is not None:
            written.append(output.save(dot, folder / f"{name}.svg"))
    if optional(lambda: analysis.equilibria, reasons) is None:
        return written, reasons
    from lyapgraph.render.plot_style import save_figure

    plots: dict[str, Callable[[], Any]] = {
        "time_series": analysis.plot_time_series,
        "phase_portrait": analysis.plot_phase_portrait,
        "bifurcation": analysis.plot_bifurcation,
        "elasticities": analysis.plot_elasticities,
    }
    for name, plot in plots.items():
        if (figure := optional(plot, reasons)) is not None:
            written.append(save_figure(figure, folder / f"{name}.png"))
    return written, reasons
