"""A meter on the algebra, so that hopeless work ends. Running out is never an answer about the mathematics."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import monotonic


class Exhausted(BaseException):
    """An allowance is used up. Like KeyboardInterrupt, it passes through handlers of ordinary errors."""

    def __init__(self, meter: "Meter") -> None:
        self.meter = meter


class Meter:
    """An allowance of work, counted in terms handled, and of time."""

    __slots__ = ("deadline", "left", "outer", "ran_out")

    def __init__(self, work: float, deadline: float, outer: "Meter | None") -> None:
        self.left, self.deadline, self.outer = work, deadline, outer
        self.ran_out = False

    def is_late(self) -> bool:
        return monotonic() > self.deadline


class _Tab:
    """The work that is not yet charged to the meters."""

    __slots__ = ("meter", "owed")

    def __init__(self, meter: Meter) -> None:
        self.meter, self.owed = meter, 0


_TAB: ContextVar[_Tab | None] = ContextVar("tab", default=None)


def spend(work: int) -> None:
    tab = _TAB.get()
    if tab is None:
        return
    tab.owed += work + 1
    if tab.owed > 2000:
        meter: Meter | None = tab.meter
        owed, tab.owed, spent = tab.owed, 0, None
        while meter is not None:
            meter.left -= owed
            spent = meter if meter.left < 0 or meter.is_late() else spent
            meter = meter.outer
        if spent is not None:
            raise Exhausted(spent)


@contextmanager
def allowance(work: float | None = None, seconds: float | None = None) -> Iterator[Meter]:
    """Leave the block early when the allowance is used up, and then set the meter's `ran_out`."""
    outer = _TAB.get()
    endless = float("inf")
    deadline = endless if seconds is None else monotonic() + seconds
    meter = Meter(endless if work is None else work, deadline, outer.meter if outer else None)
    token = _TAB.set(_Tab(meter))
    try:
        yield meter
    except Exhausted as error:
        if error.meter is not meter:
            raise
        meter.ran_out = True
    finally:
        _TAB.reset(token)
