"""Replaying a certificate: a model, theorems with their steps, and counterexamples."""

import json
from collections.abc import Iterator
from contextlib import contextmanager

from lyapgraph.errors import InputError, LyapgraphError
from lyapgraph.kernel.system import Json, Rejected, System, require
from lyapgraph.kernel.theorems import CLAIMS, Setting, Theorem

FORMAT = 1


@contextmanager
def rejecting() -> Iterator[None]:
    """Whatever goes wrong while a step is replayed rejects it."""
    try:
        yield
    except Rejected:
        raise
    except ZeroDivisionError:
        raise Rejected("definition", "an expression divides by zero") from None
    except LyapgraphError as error:
        raise Rejected("certificate", str(error)) from None
    except (LookupError, TypeError, AttributeError, ValueError, RecursionError, OverflowError) as error:
        raise Rejected("certificate", f"a step is malformed ({type(error).__name__}: {error})") from None


class Checker:
    """Checks theorems and counterexamples about one model."""

    def __init__(self, system: System) -> None:
        self.system = system
        self._settings: dict[str, Setting] = {}

    def setting(self, data: Json) -> Setting:
        key = json.dumps(data, sort_keys=True)
        if key not in self._settings:
            self._settings[key] = Setting(self.system, json.loads(key))
        return self._settings[key]

    def theorem(self, data: Json) -> Theorem:
        """The theorem, or Rejected."""
        with rejecting():
            require(data["claim"] in CLAIMS, "certificate", f"unknown claim {data['claim']!r}")
            return CLAIMS[data["claim"]](self.setting(data["setting"]), data)

    def counterexample(self, data: Json) -> str:
        """What the counterexample shows, or Rejected."""
        from lyapgraph.kernel.witness import check_witness

        with rejecting():
            return check_witness(self.system, data)


def replay(certificate: object) -> tuple[list[Theorem], list[str]]:
    """All that a certificate shows. Raises Rejected if any part fails, and InputError if it is no certificate."""
    if not isinstance(certificate, dict) or not {"format", "model", "theorems", "counterexamples"} <= set(certificate):
        raise InputError("this is not a lyapgraph certificate: it needs format, model, theorems and counterexamples")
    if certificate["format"] != FORMAT or isinstance(certificate["format"], bool):
        raise InputError(
            f"this certificate has format {certificate['format']!r}, and this release reads format {FORMAT}"
        )
    with rejecting():
        checker = Checker(System(certificate["model"]))
        theorems = [checker.theorem(data) for data in certificate["theorems"]]
        counterexamples = [checker.counterexample(data) for data in certificate["counterexamples"]]
    require(theorems or counterexamples, "certificate", "the certificate claims nothing")
    return theorems, counterexamples
