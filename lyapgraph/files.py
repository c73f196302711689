"""Writing a file whole or not at all, and never over an input."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from lyapgraph.errors import LyapgraphError

_INPUTS: ContextVar[list[str | os.PathLike[str]] | None] = ContextVar("inputs", default=None)


@contextmanager
def guarding_inputs(*paths: str) -> Iterator[None]:
    """Within the block, neither these files nor any that is read can be written."""
    token = _INPUTS.set([*paths])
    try:
        yield
    finally:
        _INPUTS.reset(token)


def note_input(path: str | os.PathLike[str]) -> None:
    if (inputs := _INPUTS.get()) is not None:
        inputs.append(path)


def refuse_input(path: str | os.PathLike[str]) -> None:
    for source in _INPUTS.get() or ():
        with suppress(OSError, ValueError):
            if os.path.samefile(source, path):
                raise LyapgraphError(f"{path} is an input of this command, so it is not overwritten: write elsewhere")


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> Path:
    """Write `content` beside `path`, then move it into place. Missing folders are made."""
    refuse_input(path)
    target = Path(os.path.realpath(path))
    data = content.encode() if isinstance(content, str) else content
    draft = target.parent / f".{target.name}.{os.urandom(4).hex()}.tmp"
    try:
        if target.exists() and not target.is_file():
            raise LyapgraphError(f"cannot write {path}: it is not a regular file")
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(data)
            if target.exists():
                shutil.copymode(target, draft)
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise LyapgraphError(f"cannot write {path}: {error.strerror}") from None
    return Path(path)
