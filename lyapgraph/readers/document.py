"""A file that has been found and decoded, and the TOML in it."""

import os
import re
import tomllib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

from lyapgraph.errors import InputError
from lyapgraph.language import limits
from lyapgraph.language.code.dialects import ENDINGS, evident_dialect
from lyapgraph.language.source import Source, suggestion
from lyapgraph.language.tokens import DECIMAL_COMMA
from lyapgraph.readers.cases import bundled_models, bundled_proofs, find_case
from lyapgraph.readers.decode import read_text

_TOML_KEY = re.compile(
    r"""(?im)^[ \t]*(?:"?(?:equations?|model|title|infected)"?[ \t]*=[ \t]*["'\[“]|\[\[?[a-z]+\]\]?[ \t]*$)"""
)
_TOML_MODEL = re.compile(r"""(?im)^[ \t]*"?(?:equations?|model)"?[ \t]*=[ \t]*\[?\s*["']""")
_XPP_LINE = re.compile(r"(?im)^[ \t]*(?:(?:par|param|init|aux|number)[ \t]+\w+[ \t]*=|@[ \t]*\w+[ \t]*=|done[ \t]*$)")
# tomllib takes quadratic time and memory over a dotted key.
_DEEP_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){50}""")
_BACKSLASH = "a backslash starts an escape inside \"...\" in TOML: put LaTeX between ''' and ''' instead"


class Document:
    """The text at a path, in a bundled case, or on standard input for "-"."""

    def __init__(self, source: str | os.PathLike[str], *, proof: bool = False) -> None:
        if not isinstance(source, str | os.PathLike):
            raise InputError(f"expected a path or the name of a case, not {str(source)[:40]}")
        self.path = None if source == "-" else _find(os.fspath(source), proof)
        self.name = "<stdin>" if self.path is None else str(self.path)
        self.warnings: list[str] = []
        # A Markdown fence and no-break spaces come along with text copied from a web page.
        self.text = re.sub(r"(?m)^```\w*[ \t]*$", "", read_text(self.path or "-", self.warnings))
        self.text = re.sub("[\xa0\u202f\u3000]", " ", self.text)

    @cached_property
    def format(self) -> str:
        """One of "toml", "sbml", "xppaut" and "text", by the content first and then by the file's ending."""
        suffix = self.path.suffix.lower() if self.path else ""
        if self.text.lstrip().startswith("<"):
            return "sbml"
        if suffix in (".ode", ".dif", ".dis"):
            return "xppaut"
        if suffix in ENDINGS or (
            suffix != ".toml" and evident_dialect(self.text) and not _TOML_MODEL.search(self.text)
        ):
            return "text"
        if _TOML_KEY.search(self.text) or (suffix == ".toml" and re.search(r"""=\s*["'\[{]""", self.text)):
            return "toml"
        return "xppaut" if suffix != ".tex" and _XPP_LINE.search(self.text) else "text"

    @cached_property
    def table(self) -> dict[str, Any]:
        if len(self.text) > 4 * limits.TEXT_CHARACTERS:
            raise InputError(
                f"the file is longer than the limit of {4 * limits.TEXT_CHARACTERS:,} characters", self.name
            )
        if _DEEP_KEY.search(self.text):
            raise InputError(f"a key is {limits.TOO_DEEP}", self.name)
        try:
            return tomllib.loads(self.text)
        except tomllib.TOMLDecodeError as error:
            raise self._explained(str(error)) from None
        except RecursionError:
            raise InputError(f"lists are {limits.TOO_DEEP}", self.name) from None
        except ValueError:
            raise InputError(f"a number has more digits than the limit of {limits.DIGITS:,}", self.name) from None

    def _explained(self, message: str) -> InputError:
        """A TOML error, in terms of its usual causes."""
        found = re.search(r" \(at line (\d+), column (\d+)\)", message)
        if found is None:
            return InputError(f"this is not valid TOML: {message}; is a closing quote or bracket missing?", self.name)
        number, column = int(found[1]), int(found[2])
        line, cause = self.text.split("\n")[number - 1], message[: found.start()]
        if self.warnings and not line.isascii():
            cause = "this line cannot be read, and the file is not UTF-8: save it as UTF-8"
        elif "\\" in line and re.search("scape|hex", cause):
            cause = _BACKSLASH
        elif re.search(r"=\s*[-+]?\d+,\d", line):
            cause = DECIMAL_COMMA
        elif re.search("[“”„‘]", line):
            cause = 'TOML needs straight quotes ("), not the curly ones of a word processor'
        elif re.search(r"=\s*[-+]?\.\d|\d\.(?!\d)", line) and '"' not in line:
            cause = "TOML needs a digit on each side of the point, as in 0.5 and 2.0"
        elif re.search(r"=\s*\(?[\d.]+\s*[-+*/^]", line) and '"' not in line:
            cause = 'put arithmetic in quotes, as in mu = "1/70"'
        elif not line.partition("=")[0].isascii():
            cause = 'TOML needs quotes around a key that is not ASCII: write "β" = 0.3, or beta = 0.3'
        elif "overwrite" in cause or "twice" in cause:
            cause = f"{line.partition('=')[0].strip()} is given twice"
        else:
            cause = f"this is not valid TOML: {cause[0].lower()}{cause[1:]}"
        return InputError(cause, self.name, number, column)

    def keys(self, table: Any, allowed: Iterable[str], what: str, after: int = 0) -> dict[str, Any]:
        """`table` under the spelling of `allowed`, whatever its letter case. Any other key is an error."""
        if not isinstance(table, dict):
            raise self.error(f"{what} must be a table of keys", after=after)
        known, found = {key.lower(): key for key in allowed}, {}
        for key, value in table.items():
            proper = known.get(key.strip().lower().replace("-", "_"))
            if proper is None:
                hint = suggestion(key, known.values()) or f"; its keys are {', '.join(known.values())}"
                raise self.error(f"{what} has no key {key[:40]}{hint}", key, after)
            if proper in found:
                raise self.error(f"{proper} is given twice", key, after)
            found[proper] = value
        return found

    def error(self, message: str, key: str = "", after: int = 0) -> InputError:
        offset = after or None
        if key:
            pattern = re.compile(rf"""(?i)(?:^|(?<=[\s{{,\["'])){re.escape(key)}["']?[ \t]*[=\]]""")
            offset = found.start() if (found := pattern.search(self.text, after)) else None
        return InputError(message, self.name) if offset is None else Source(self.text, self.name).error(message, offset)

    def source(self, value: Any, key: str, after: int = 0) -> Source:
        """The string `value` of `key`, with its place in the file."""
        if isinstance(value, int | float) and not isinstance(value, bool):
            value = repr(value)
        if not isinstance(value, str):
            raise self.error(f"`{key}` must be text in quotes", key, after)
        # TOML reads \beta as a backspace and "eta", \tau as a tab and "au", and \nu as a line end and "u".
        if re.search("[\b\f\r]", value) or ("\\" in self.text and value not in self.text and self._lost_command(value)):
            raise self.error(_BACKSLASH, key, after)
        return Source(value, self.name, self.text, after)

    def lines(self, value: Any, key: str) -> Source:
        """As `source`, for text that may also be given as a list of its lines."""
        listed = isinstance(value, list) and all(isinstance(line, str) for line in value)
        return self.source("\n".join(value) if listed else value, key)

    def _lost_command(self, value: str) -> bool:
        commands = re.findall(r"(?<!\\)\\(tau|theta|times|text|tfrac|tilde|nu|nonumber|notag)(?![A-Za-z])", self.text)
        return any({"t": "\t", "n": "\n"}[command[0]] + command[1:] in value for command in set(commands))

    @contextmanager
    def naming_errors(self) -> Iterator[None]:
        """Give this file's name to the errors that have no place."""
        try:
            yield
        except InputError as error:
            if error.file is not None:
                raise
            key = re.search(r"`(\w+)`|value of (\w+)", error.message) if self.format == "toml" else None
            raise self.error(error.message, key[1] or key[2] if key else "") from None


def _find(name: str, proof: bool) -> Path:
    if os.path.exists(name) and not os.path.isdir(name):
        return Path(name)
    if case := find_case(name, proof=proof):
        return case
    if os.path.isdir(name):
        raise InputError(f"{name} is a folder, not a file")
    if "=" in name:
        raise InputError("expected a file, not equations: save them in one, pipe them to -, or use Model.parse")
    folder = os.path.dirname(name)
    try:
        beside = [os.path.join(folder, each) for each in os.listdir(folder or ".")]
    except (OSError, ValueError):
        beside = []
    hint = suggestion(name, [*bundled_models(), *bundled_proofs(), *beside])
    raise InputError(f"there is no file or bundled case named {name[:200]}{hint}")
