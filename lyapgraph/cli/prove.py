"""lyapgraph prove MODEL ..."""

import argparse
import json
import os
import signal
import sys
from collections.abc import Callable
from pathlib import Path
from time import monotonic
from typing import TYPE_CHECKING, Any

from lyapgraph.cli.deadline import Clock
from lyapgraph.cli.options import add_model_options, load_model
from lyapgraph.cli.reporting import Finding, add_report_options, progress, report, report_nothing, show
from lyapgraph.errors import InputError, LyapgraphError
from lyapgraph.files import guarding_inputs
from lyapgraph.render.printable import printable

if TYPE_CHECKING:
    from lyapgraph.api.results import Claim, ProofResult


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "models", nargs="+", metavar="MODEL", help="a file, a bundled case's name, or - for standard input"
    )
    add_report_options(parser)
    parser.add_argument("--r0", metavar="FORMULA", help="compare the R0 that somebody claims with the true threshold")
    parser.add_argument(
        "--expect",
        choices=("complete", "applies"),
        help="exit with 0 if the theorems cover all values, or if one applies at the given values, and else with 3",
    )
    add_model_options(parser)


def _prove(source: str, args: argparse.Namespace, clock: Clock, tell: Callable[[str], object]) -> "ProofResult | None":
    """None if the time is up before the model is read."""
    from lyapgraph.api.common import checked_structure
    from lyapgraph.api.model import as_model
    from lyapgraph.api.prove import inquire
    from lyapgraph.api.stages.inquiry import Run
    from lyapgraph.model.model import has_delays
    from lyapgraph.results.table import headline

    ready = False
    with clock.cut_off(grace=1):
        model = as_model(load_model(source, args))
        model = model if args.r0 is None else model.replace(r0=args.r0)
        ready = has_delays(model) or bool(checked_structure(model))
    if not ready:
        return None

    def announce(theorem: "Claim") -> None:
        if len(args.models) == 1:
            tell(Finding(printable(headline(theorem))))

    return inquire(model, Run(args.timeout, clock.started, tell, announce, lambda: clock.cut_off(grace=0.3)))


def _written_out(result: "ProofResult", clock: Clock, write: Callable[["ProofResult"], Any]) -> Any:
    """The weights of a dense network can take longer to write out than to prove."""
    with clock.cut_off(grace=1):
        return write(result)
    result.notes.append("The time limit left no time to write out the functions and R0.")
    result.r0 = None
    for claim in (result.disease_free, result.endemic, *result.regimes, *result.theorems):
        claim._withhold_function()
    return write(result)


def _status(result: "ProofResult", expect: str | None) -> int:
    met = result.complete if expect == "complete" else any(theorem.applies for theorem in result.theorems)
    return result.exit_status if expect is None else 0 if met else 3


def _nothing(clock: Clock) -> dict[str, Any]:
    claims = {name: clock.undecided(name).to_json() for name in ("disease_free", "endemic")}
    empty: dict[str, list] = {key: [] for key in ("infected", "regimes", "theorems", "established", "notes")}
    unknown = {"infected_inferred": False, "r0": {"formula": None, "value": None}, "complete": False}
    return {"format": 1, **claims, **empty, **unknown}


def run(args: argparse.Namespace) -> int:
    if len(args.models) > 1:
        return _run_many(args)
    clock = Clock(args.timeout)
    with progress("reading the equations") as tell:
        result = _prove(args.models[0], args, clock, tell)
    if result is None:
        return report_nothing(_nothing(clock), f"the time limit of {args.timeout:g} s ran out on reading", args)
    report(
        result, args, _written_out(result, clock, (lambda r: json.dumps(r.to_json(), indent=2)) if args.json else str)
    )
    return _status(result, args.expect)


def _row(source: str, folder: Path | None, args: argparse.Namespace) -> dict[str, Any]:
    from lyapgraph.results.table import summary

    try:
        with guarding_inputs(*args.models):
            result = _prove(source, args, clock := Clock(args.timeout), lambda stage: None)
            if result is None:
                return {"status": 3} | (_nothing(clock) if args.json else {"cells": ["out of time"]})
            if folder is not None:
                result.save(folder)
    except LyapgraphError as error:
        return {"status": 2, "error": str(error)}
    found = _written_out(result, clock, lambda r: r.to_json() if args.json else {"cells": summary(r)})
    found.get("cells", []).append(f"{monotonic() - clock.started:.1f}")
    return {"status": _status(result, args.expect), **found}


def _folders(args: argparse.Namespace) -> list[Path | None]:
    """A folder under --out for each file, named after it."""
    names: list[str] = []
    for source in args.models:
        name = Path(source).stem.strip(".") or "model"
        while name.casefold() in map(str.casefold, names):
            name += f"_{len(names) + 1}"
        names.append(name)
    return [None if args.out is None else Path(args.out, name) for name in names]


def _line(width: int, source: str, cells: list[str]) -> str:
    columns = (width, 22, 13, 14, 14, 10, 0)
    return printable("  ".join(cell.ljust(size) for cell, size in zip([source, *cells], columns, strict=False)))


def _run_many(args: argparse.Namespace) -> int:
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    if "-" in args.models:
        raise InputError("standard input cannot be one of several models")
    Clock(args.timeout)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    width, rows = max(len("model"), *map(len, args.models)), list[dict[str, Any]]()
    if not args.json:
        show(_line(width, "model", ["theorems", "at the values", "disease-free", "endemic", "R0", "seconds"]))
        sys.stdout.flush()
    # Ctrl-C reaches every process of the group, and is for this one alone to act on.
    others, ignore = set(multiprocessing.active_children()), (signal.SIGINT, signal.SIG_IGN)
    with ProcessPoolExecutor(min(cores, len(args.models)), initializer=signal.signal, initargs=ignore) as pool:
        try:
            jobs = [pool.submit(_row, *pair, args) for pair in zip(args.models, _folders(args), strict=True)]
            with progress("proving") as tell:
                for source, job in zip(args.models, jobs, strict=True):
                    tell(f"{len(rows)} of {len(jobs)} done")
                    error = job.exception()
                    row: dict[str, Any] = (
                        {"status": 2, "error": f"internal error: {error!r}"} if error else job.result()
                    )
                    rows.append({"file": source, **row})
                    if not args.json:
                        show(_line(width, source, row.get("cells") or [f"error: {row['error']}"]))
                        sys.stdout.flush()
        except BaseException:
            for worker in set(multiprocessing.active_children()) - others:
                worker.kill()
            raise
    if args.json:
        print(json.dumps({"format": 1, "results": rows}, indent=2))
    statuses = {row["status"] for row in rows}
    return next(status for status in (2, 1, 3, 0) if status in statuses)
