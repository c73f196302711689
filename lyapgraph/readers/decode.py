"""The text of a file, however it was saved."""

import codecs
import os
import re
import sys

from lyapgraph.errors import InputError
from lyapgraph.files import note_input
from lyapgraph.language import limits

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_FORMATS = (
    (b"%PDF", "a PDF file"),
    (b"PK\x03\x04", "a zip archive, or a Word or Excel file"),
    (b"\x1f\x8b", "compressed with gzip"),
    (b"{\\rtf", "rich text (RTF)"),
    (b"\xd0\xcf\x11\xe0", "a Word or Excel file"),
)


def read_text(path: str | os.PathLike[str], warnings: list[str] | None = None) -> str:
    """The text of a file, or standard input for "-", with \\n line ends. A guess at its encoding joins `warnings`."""
    name, limit = "<stdin>" if path == "-" else os.fspath(path), limits.FILE_BYTES
    try:
        if path == "-":
            stream = getattr(sys.stdin, "buffer", None)
            data = stream.read(limit + 1) if stream else sys.stdin.read(limit + 1).encode() if sys.stdin else b""
        else:
            note_input(path)
            with open(path, "rb") as file:
                data = file.read(limit + 1)
    except (OSError, ValueError) as error:
        reason = "it is a folder" if os.path.isdir(path) else getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {name}: {reason}") from None
    if len(data) > limit:
        raise InputError(f"the file is larger than the limit of {limit // 10**6} MB", name)
    for start, kind in _FORMATS:
        if data.startswith(start):
            raise InputError(f"this is {kind}: save the model as plain text", name)
    text = _decode(data, name, [] if warnings is None else warnings)
    if "\0" in text:
        raise InputError("this is not a text file", name)
    return re.sub("\r\r?\n|[\r\x85\u2028\u2029\f\v]", "\n", text.lstrip("\ufeff").rstrip("\x1a"))


def _decode(data: bytes, name: str, warnings: list[str]) -> str:
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:200]:
        wide = "32" if b"\0\0\0" in data[:200] else "16"
        encoding = (
            f"utf-{wide}-{'be' if data[0:200:2].count(0) > data[1:200:2].count(0) or data[:2] == bytes(2) else 'le'}"
        )
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding is not None:
            raise InputError(f"this is not a text file, or it is damaged {encoding.upper()}", name) from None
    encoding = _code_page(data)
    warnings.append(f"the file is not UTF-8 and was read as {encoding}: check any letter that is not ASCII")
    return data.decode(encoding, errors="replace")


def _code_page(data: bytes) -> str:
    """Greek if accented Western letters stand alone as names would, and Western otherwise."""
    alone = re.findall(rb"(?<![A-Za-z\x80-\xff])[\xc1-\xd6\xd8\xd9\xe1-\xf6\xf8\xf9](?![a-z\x80-\xff])", data)
    return "cp1253" if len(set(alone)) > 1 else "cp1252"
