"""The bundled cases and their proofs, by name."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent


def cases_folder() -> Path:
    """The folder in the wheel, or else the one in the checkout."""
    return _PACKAGE / "_cases" if (_PACKAGE / "_cases").is_dir() else _PACKAGE.parent / "cases"


def bundled_models() -> dict[str, Path]:
    paths = sorted(cases_folder().glob("*/*.toml"))
    return {path.stem: path for path in paths if not path.name.endswith(".proof.toml")}


def bundled_proofs() -> dict[str, Path]:
    return {path.name.removesuffix(".proof.toml"): path for path in sorted(cases_folder().glob("*/*.proof.toml"))}


def find_case(name: str, *, proof: bool = False) -> Path | None:
    """The file of a case. A name that both a model and a proof have gives the proof only if `proof`."""
    stem = name.removesuffix(".proof")
    model, found = bundled_models().get(name), bundled_proofs().get(stem)
    return found or model if proof else model or found
