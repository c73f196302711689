"""lyapgraph check PROOF"""

import argparse

from lyapgraph.cli.options import add_model_options, model_options, show_reading
from lyapgraph.cli.reporting import add_report_options, progress, report


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("proof", metavar="PROOF", help="a proof file, or a bundled proof's name")
    add_report_options(parser)
    add_model_options(parser)


def run(args: argparse.Namespace) -> int:
    from lyapgraph.api.check import check
    from lyapgraph.readers.proof import load_proof

    proof = load_proof(args.proof, **model_options(args))
    show_reading(proof.model)
    with progress("checking the proof"):
        result = check(proof, timeout=args.timeout)
    return report(result, args)
