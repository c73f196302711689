"""A model as a model file."""

import json
import re
import tomllib
from collections.abc import Iterable, Mapping
from fractions import Fraction

from lyapgraph.language.names import GREEK_NAMES, family, indices
from lyapgraph.model.keys import by_family
from lyapgraph.model.model import Model
from lyapgraph.model.values import as_number
from lyapgraph.notation.text import to_text


def model_file(model: Model) -> str:
    """TOML that `load` reads back as the same model, with its ranges, sums and definitions."""
    valued = set(map(family, model.values))
    unvalued = [name for name in dict.fromkeys(family(p.name) for p in model.parameters) if name not in valued]
    lists = {
        "infected": by_family(model.infected or (), model.states),
        "assume": model.constraints["assume"],
        "nonnegative": by_family([p for p in model.parameters if p in model.nonnegative], model.parameters),
        "region": model.constraints["region"],
        # These might otherwise be read as products of letters, or as time or Euler's number.
        "parameters": [name for name in unvalued if _doubtful(name)],
    }
    texts = {"title": model.title, "source": model.source, "r0": model.r0}
    lines = [f"{key} = {_string(text)}" for key, text in texts.items() if text]
    for key, items in lists.items():
        if items or (key == "region" and model.region is not None):
            lines.append(f"{key} = [{', '.join(_string(str(item)) for item in items)}]")
    if model.sizes:
        lines.append(f"sizes = {_inline({name: str(size) for name, size in model.sizes.items()})}")
    if model.functions:
        lines.append(f"functions = {_inline({family(name): _string(kind) for name, kind in model.functions.items()})}")
    lines += ['equations = """', *map(str, model.statements), '"""']
    tables = {
        "new_infections": {x.name: _string(to_text(F, model.states)) for x, F in (model.new_infections or {}).items()},
        "values": _grouped(model.exact_values),
        "initial": _grouped({name: Fraction(repr(value)) for name, value in model.initial.items()}),
    }
    for name, table in tables.items():
        if table:
            lines += ["", f"[{name}]", *(f"{_key(key)} = {value}" for key, value in table.items())]
    return "\n".join(lines) + "\n"


def _doubtful(name: str) -> bool:
    stem, _, subscript = name.partition("_")
    return name in ("t", "e") or len(subscript) > 1 or not (len(stem.rstrip("0123456789")) == 1 or stem in GREEK_NAMES)


def _string(text: str) -> str:
    letters = json.dumps(text, ensure_ascii=False)
    return "".join(letter if letter.isprintable() else f"\\U{ord(letter):08x}" for letter in letters)


def _key(name: str) -> str:
    return name if re.fullmatch(r"\w+", name) else _string(name)


def _inline(table: Mapping[str, str]) -> str:
    return "{ " + ", ".join(f"{_key(key)} = {value}" for key, value in table.items()) + " }"


def _number(value: Fraction) -> str:
    text = repr(as_number(value))
    return text if Fraction(text) == value else f'"{value}"'


def _grouped(values: Mapping[str, Fraction]) -> dict[str, str]:
    """One entry for each family whose members fill nested lists, and one for each other name."""
    families: dict[str, dict[tuple[int, ...], str]] = {}
    for name, value in values.items():
        families.setdefault(family(name), {})[indices(name)] = _number(value)
    entries = {}
    for name, members in families.items():
        if (nested := _nested(members, members, ())) is not None:
            entries[name] = nested
        else:
            entries |= {name + (str(list(at)).replace(" ", "") if at else ""): text for at, text in members.items()}
    return entries


def _nested(
    members: Mapping[tuple[int, ...], str], places: Iterable[tuple[int, ...]], prefix: tuple[int, ...]
) -> str | None:
    places = list(places)
    if prefix in places:
        return members[prefix] if len(places) == 1 else None
    rows: dict[int, list[tuple[int, ...]]] = {}
    for place in places:
        rows.setdefault(place[len(prefix)], []).append(place)
    if sorted(rows) != list(range(1, len(rows) + 1)):
        return None
    items = [_nested(members, rows[i], (*prefix, i)) for i in sorted(rows)]
    return None if None in items else f"[{', '.join(map(str, items))}]"


def model_source(model: Model) -> str:
    """Python code that rebuilds the model, given `import lyapgraph as lg`."""
    keys = tomllib.loads(model_file(model))
    equations = [f"    {line!r}" for line in keys.pop("equations").splitlines(keepends=True)]
    keywords = [f"    {key}={value!r}," for key, value in keys.items()]
    return "\n".join(["lg.Model.parse(", "\n".join(equations) + ",", *keywords, ")"])
