"""The public `Model`, which can also show itself, and the ways to get one."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from lyapgraph.errors import InputError
from lyapgraph.model import model as plain
from lyapgraph.readers import load as files


class Model(plain.Model):
    __doc__ = plain.Model.__doc__

    def _repr_latex_(self) -> str:
        from lyapgraph.render.notebook import model_latex

        return model_latex(self)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        from lyapgraph.graph.source import show_source
        from lyapgraph.render.model_file import model_source

        show_source(printer, model_source(self))


def load(
    source: str | os.PathLike[str],
    *,
    sizes: Mapping[str, int] | None = None,
    values: Mapping[Any, Any] | None = None,
    infected: Iterable[Any] | None = None,
) -> Model:
    """The model in a file, in a bundled case such as "zika_general", or on standard input for "-".

    The file may be a model file, a proof file, plain text, LaTeX, SBML or XPPAUT. The keywords override the file's.
    """
    return as_model(files.load(source, sizes=sizes, values=values, infected=infected))


def as_model(model: Any) -> Model:
    """The public `Model` for a model of either class, a path or a bundled case's name."""
    if isinstance(model, plain.Model):
        model.revision()
    if isinstance(model, Model):
        return model
    if isinstance(model, str | os.PathLike):
        return load(model)
    if not isinstance(model, plain.Model):
        raise InputError(f"expected a Model, a path or a bundled case's name, not {type(model).__name__}")
    public = Model.__new__(Model)
    vars(public).update(vars(model))
    return public
