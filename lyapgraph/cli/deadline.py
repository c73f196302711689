"""Keeping to `--timeout` where the work does not look at the clock, as in SymPy and NumPy."""

import _thread
import math
import signal
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from time import monotonic
from types import FrameType
from typing import TYPE_CHECKING

from lyapgraph.errors import InputError

if TYPE_CHECKING:
    from lyapgraph.results.claim import Claim


class _Overtime(BaseException):
    """Like KeyboardInterrupt, it passes through handlers of ordinary errors."""


def _is_importing(frame: FrameType | None) -> bool:
    while frame is not None and "importlib" not in frame.f_code.co_filename:
        frame = frame.f_back
    return frame is not None


@contextmanager
def _cut_off(seconds: float | None) -> Iterator[None]:
    """Leave the block after so many seconds. A module that is being imported is finished first."""
    if seconds is None or threading.current_thread() is not threading.main_thread():
        yield
        return
    done, rung, raised = threading.Event(), threading.Event(), -math.inf

    def ring() -> None:
        wait = min(seconds, threading.TIMEOUT_MAX)
        while not done.wait(wait):
            rung.set()
            _thread.interrupt_main()
            wait = 0.1

    def handle(number: int, frame: FrameType | None) -> None:
        nonlocal raised
        if rung.is_set():
            rung.clear()
            # Python drops an exception that falls into a finaliser, so it comes again after time enough to unwind.
            if not done.is_set() and not _is_importing(frame) and monotonic() > raised + 1:
                raised = monotonic()
                raise _Overtime
        elif callable(previous):
            previous(number, frame)

    previous, bell = signal.signal(signal.SIGINT, handle), threading.Thread(target=ring, daemon=True)
    try:
        try:
            bell.start()
            yield
        finally:
            done.set()
    except _Overtime:
        pass
    finally:
        done.set()
        bell.join()
        signal.signal(signal.SIGINT, previous)


class Clock:
    """A time limit on a whole command, or none."""

    def __init__(self, timeout: float | None) -> None:
        if timeout is not None and not timeout > 0:
            raise InputError(f"the time limit must be a positive number of seconds, not {timeout!r}")
        self.timeout, self.started = timeout, monotonic()

    @property
    def left(self) -> float | None:
        return self.timeout and max(self.started + self.timeout - monotonic(), 1e-9)

    def cut_off(self, grace: float) -> AbstractContextManager[None]:
        """The search stops by itself at the limit, and `grace` gives it the time to."""
        return _cut_off(None if (left := self.left) is None else left + grace)

    def undecided(self, name: str) -> "Claim":
        from lyapgraph.results.claim import Claim

        return Claim(name, "undecided", f"the time limit of {self.timeout:g} s was reached")
