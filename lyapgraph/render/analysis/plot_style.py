"""What the plots share. They are Matplotlib figures that pyplot does not know of, and no global setting is changed."""

import io
import os
import re
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lyapgraph.errors import InputError, LyapgraphError
from lyapgraph.files import write_atomically
from lyapgraph.language.names import normalized
from lyapgraph.notation.names import latex_name

# Okabe and Ito's colours, which readers with any colour vision can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#222222")
STYLES = ("-", "--", "-.", ":")
GREY = "#777777"


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook shows the figure even though pyplot was never imported."""
        return _rendered(self, "png", dpi=110)


def new_figure(width: float, height: float) -> Figure:
    return _Figure(figsize=(width, height), layout="constrained")


def tidy(axes: Axes, x: str, y: str = "", title: str = "") -> None:
    axes.set(xlabel=x, ylabel=y)
    axes.set_title(title, loc="left", fontsize=11)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#ebebeb", linewidth=0.6)
    axes.set_axisbelow(True)


def math_name(name: str) -> str:
    return f"${latex}$" if r"\text" not in (latex := latex_name(name)) else plain(name)


def plain(text: Any) -> str:
    """Text that Matplotlib does not read as mathematics."""
    text = re.sub(r"\s+", " ", str(text)).replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text  # or a legend would leave it out


def state_named(name: Any, states: list[str]) -> str:
    if (found := normalized(name)) not in states:
        raise InputError(f"{found} is not a state that settles; choose from {', '.join(states[:20])}")
    return found


def _rendered(figure: Figure, kind: str, dpi: int) -> bytes:
    data = io.BytesIO()
    figure.savefig(
        data, format=kind, dpi=dpi, metadata={"png": {"Software": None}, "pdf": {"CreationDate": None}}[kind]
    )
    return data.getvalue()


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> Path:
    """Write a PNG or PDF file, the same from run to run."""
    kind = Path(path).suffix[1:].lower()
    if kind not in ("png", "pdf"):
        raise LyapgraphError(f"cannot write {path}: a plot is saved as .png or .pdf")
    return write_atomically(path, _rendered(figure, kind, dpi=150))
