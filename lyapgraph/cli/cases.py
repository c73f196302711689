"""lyapgraph cases: the bundled models and proofs."""

import argparse
import tomllib

from lyapgraph.readers.cases import bundled_models, bundled_proofs


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "A name in this list works wherever a file does."


def run(args: argparse.Namespace) -> int:
    models, proofs = bundled_models(), bundled_proofs()
    width = max(map(len, [*models, *proofs]), default=0)
    for heading, files in (("Models (lyapgraph prove NAME)", models), ("\nProofs (lyapgraph check NAME)", proofs)):
        print(heading)
        for name, path in files.items():
            title = tomllib.loads(path.read_text(encoding="utf-8")).get("title", f"A proof for {path.parent.name}")
            print(f"  {name:<{width}}  {title}")
    return 0
