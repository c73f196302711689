"""Between JSON and the dataclasses, by their annotations.

A class's `TAG` is a key with its value, and the keys of its field `INLINE` stand beside its own. A field that has its
default is left out, and an unknown key is an error.
"""

from collections.abc import Mapping, Sequence
from dataclasses import MISSING, fields, is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from lyapgraph.errors import LyapgraphError

Json = dict[str, Any]


class Malformed(LyapgraphError):
    """JSON that is none of the declared kinds."""


@cache
def _fields(kind: type) -> dict[str, tuple[str, Any, Any]]:
    """Each key's field, type and default. A field whose key is a word of Python ends in an underscore."""
    hints = get_type_hints(kind)
    return {field.name.rstrip("_"): (field.name, hints[field.name], field.default) for field in fields(kind)}


def encode(value: Any) -> Any:
    if isinstance(value, str | bool | int) or value is None:
        return value
    if not is_dataclass(value):
        return {k: encode(v) for k, v in value.items()} if isinstance(value, Mapping) else list(map(encode, value))
    found: Json = dict([value.TAG]) if hasattr(value, "TAG") else {}
    for key, (name, _, default) in _fields(type(value)).items():  # type: ignore[arg-type]
        if (item := getattr(value, name)) != default and (item or default != ()):
            found[key] = encode(item)
    inner = found.pop(getattr(value, "INLINE", ""), {})
    return inner | found if "claim" in inner else found | inner  # what is claimed comes first


def _nested(kind: type, data: Json) -> Json:
    """The data with the keys that are not the class's own gathered in its inline field."""
    if not (inline := getattr(kind, "INLINE", None)):
        return data
    own = {*_fields(kind), *getattr(kind, "TAG", ())[:1]} - {inline}
    return {k: v for k, v in data.items() if k in own} | {inline: {k: v for k, v in data.items() if k not in own}}


def _misfits(kind: type, data: Json) -> list[str]:
    known, tag = _fields(kind), getattr(kind, "TAG", ())[:1]
    missing = [f"{key!r} is missing" for key, (*_, default) in known.items() if default is MISSING and key not in data]
    return missing + [f"{key!r} is unknown here" for key in data if key not in known and key not in tag]


def _instance(kinds: Sequence[Any], data: Json) -> Any:
    tagged = [kind for kind in kinds if hasattr(kind, "TAG") and data.get(kind.TAG[0]) == kind.TAG[1]]
    tagged = tagged or [kind for kind in kinds if not hasattr(kind, "TAG")]
    if not tagged:
        raise Malformed(f"unknown {kinds[0].TAG[0]} {data.get(kinds[0].TAG[0])!r}")
    kind = min(tagged, key=lambda kind: len(_misfits(kind, data)))
    if misfits := _misfits(kind, data := _nested(kind, data)):
        raise Malformed(f"the key {misfits[0]}")
    return kind(**{name: decode(hint, data[key]) for key, (name, hint, _) in _fields(kind).items() if key in data})


def decode(hint: Any, data: Any) -> Any:
    """The value of type `hint` that the JSON stands for, or Malformed."""
    if hint is type(data):
        return data
    origin, args = get_origin(hint), get_args(hint)
    kinds = [kind for kind in args if kind is not NoneType] if origin in (Union, UnionType) else [hint]
    if kinds != [hint] and len(kinds) == 1:
        return decode(kinds[0], data)
    if isinstance(data, dict) and all(map(is_dataclass, kinds)):
        return _instance(kinds, data)
    if origin is Mapping and isinstance(data, dict):
        return {key: decode(args[1], item) for key, item in data.items()}
    if origin is Sequence and isinstance(data, list):
        return tuple(decode(args[0], item) for item in data)
    if origin is tuple and isinstance(data, list) and len(data) == len(args):
        return tuple(map(decode, args, data))
    if origin is Literal and any(data == choice and type(data) is type(choice) for choice in args):
        return data
    wanted = " or ".join(map(repr, args)) if origin is Literal else "of the kind that belongs there"
    raise Malformed(f"{repr(data)[:60]} is not {wanted}")
