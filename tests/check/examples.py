"""The hand-written proofs, as the files that a user would write."""

import json
import tomllib
from pathlib import Path

HERE = Path(__file__).parent
MODELS = HERE.parent / "models"
FAMILIES = tomllib.loads((MODELS / "families.toml").read_text())
EXAMPLES = {
    f"{kind}.{name}": example
    for kind in ("candidates", "digraphs")
    for name, example in tomllib.loads((HERE / f"{kind}.toml").read_text()).items()
}


def _value(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_value(each)}" for key, each in value.items()) + " }"
    return "[" + ", ".join(map(_value, value)) + "]" if isinstance(value, list) else json.dumps(value)


def _write(path, table, keys):
    path.write_text("".join(f"{key} = {_value(table[key])}\n" for key in keys if key in table))
    return path


def proof_file(example, folder):
    model = MODELS / "stable" / f"{example.get('model')}.toml"
    if not model.exists():
        keys = ("equations", "infected", "assume", "nonnegative", "functions", "region", "sizes")
        model = _write(folder / "model.toml", FAMILIES[example["model"]] if "model" in example else example, keys)
    definitions = "uu(x) = x/star(x)\ngg(x) = uu(x) - ln(uu(x))\n" + example.get("definitions", "")
    proof = example | {"model": str(model), "definitions": definitions}
    return _write(folder / "example.proof.toml", proof, ("model", "definitions", "equilibrium", "function", "vertex"))
