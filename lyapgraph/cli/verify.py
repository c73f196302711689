"""lyapgraph verify CERTIFICATE"""

import argparse
from pathlib import Path


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("certificate", metavar="CERTIFICATE", help="certificate.json, or the folder that holds it")


def _say(text: str) -> None:
    print("".join(letter if letter.isprintable() else " " for letter in text))


def run(args: argparse.Namespace) -> int:
    from lyapgraph.results.verification import read_certificate, verify

    path = Path(args.certificate)
    data, _ = read_certificate(path / "certificate.json" if path.is_dir() else path)
    verification = verify(data if isinstance(data, dict) else [])
    if not verification:
        _say(f"NOT VALID. {verification.reason}")
        return 1
    # A certificate is about the model that it holds, so the reader must see that model.
    model = data["model"]
    _say("VALID. For the model")
    for state, rate in model["equations"].items():
        _say(f"    {state}' = {rate}")
    facts = {
        "infected": model["infected"],
        "assuming": model["assume"],
        "may be zero": model["nonnegative"],
        "saturating": model["functions"],
        "region": model["region"] or ["the whole orthant"],
    }
    for label, items in facts.items():
        if items:
            _say(f"    {label}: {', '.join(items)}")
    _say("the checker confirms that")
    for statement in verification.statements:
        _say(f"  - {statement}")
    return 0
