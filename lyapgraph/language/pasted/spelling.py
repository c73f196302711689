"""Rewriting pasted text into the plain spelling, while remembering where each character came from."""

import re
import unicodedata
from collections.abc import Collection
from functools import partial

from lyapgraph.language.names import SUBSCRIPTS, SUPERSCRIPTS, plain_letter
from lyapgraph.language.source import Source, rewritten

_SIGNS = {
    **dict.fromkeys("−‐‑‒–—―﹣⁃", "-"),
    **dict.fromkeys("·⋅∙•×✕⨯∗\u0387", "*"),
    **dict.fromkeys("÷⁄∕", "/"),
    **dict.fromkeys("’′ʹ´‘ʼ`", "'"),
    **dict.fromkeys("\u200b\u200c\u200d\u200e\u200f\u2060\u2061\ufeff", ""),
    **dict.fromkeys("\x85\u2028\u2029\f\v", "\n"),
    **dict.fromkeys("≤⩽≦", "<="),
    **dict.fromkeys("≥⩾≧", ">="),
    **dict.fromkeys("≔≡≜", "="),
    "″": "''",
    "≠": "!=",
    "\u2062": " ",
    "√": " sqrt",
    "∞": "oo ",
    "∂": " partial ",
    "∆": "Δ",
    "ɛ": "ε",
    "ɸ": "ϕ",
}
_END = r"\([^()\n]*\)|\{[^{}\n]*\}|-?\w+"
_INTEGRAL = rf"∫_(?P<low>{_END}) ?\^(?P<high>{_END})(?P<body>[^∫=\n]*?[ )\]])d ?(?P<age>[^\W\d])(?![\w(])"
# What the plain spelling never has: other characters, :=, a full stop or a label at the end of a line, a leading word.
_FOREIGN = re.compile(
    r"[^\n\t -~]|[\\{}$%&`]|:=|[\w)\]][ \t]*\.[ \t]*$|\(\d[\d.]*[a-z]?\)[ \t]*$|\b(?:[wW]here|with|and) ", re.M
)


def uncommented(source: Source) -> Source:
    source.check_length()
    if found := re.search(r"[\a\x08]|\t(?:au|heta|imes)\b|\frac|\var(?:eps|phi)|\r(?:ho|ight)\b", source.text):
        raise source.error('Python has read a backslash here as an escape: write LaTeX in r"..."', found.start())
    source = rewritten(source, r"\r\n?", "\n")
    # A % is a comment in TeX and Matlab, but not in 5%.
    percent = r"(?<!\\)%" if "\\" in source.text else r"(?<!\d)(?<!\d )%"
    return rewritten(source, rf"(?<!\\)#.*|{percent}.*", "")


def respelled(source: Source, shapes: Collection[str] = ()) -> Source:
    """`source` without comments, in ASCII and Greek letters. It is the same object if it needed no more than that.

    The two shapes of epsilon and of phi are one letter, unless both are used or `shapes` has the name of the second.
    """
    if not _FOREIGN.search(source.text):
        return source
    source = uncommented(source)
    if not source.text.isascii() or "`" in source.text:
        source = rewritten(_from_unicode(source), _INTEGRAL, _integral)
    if re.search(r"[\\{}&$]", source.text):
        from lyapgraph.language.pasted.latex import from_latex

        source = from_latex(source)
    for first, second, name in (("ϵ", "ε", "varepsilon"), ("ϕ", "φ", "varphi")):
        if name in shapes or (first in source.text and second in source.text):
            source = rewritten(source, rf"{second}(_?\d+|_\w+)?", partial(_second_shape, name))
        source = rewritten(source, first, second)
    source = rewritten(source, ":=", "=")
    source = rewritten(source, r"(?:^|(?<=[,;]))[ \t]{0,80}(?:[wW]here|with|and)[ \t]+(?=[^\s=(*/^+-])", "")
    # The number of an equation, which is set well apart from it, and the full stop of the sentence.
    source = rewritten(
        source, r"(?:^|(?<=[,;.])|(?<=[\w)\]])(?:\t|  ))[ \t]{0,200}\([1-9][\d.]*[a-z]?\)[ \t]*$", _label
    )
    return rewritten(source, r"(?<=[^\W\d]|[)\]])[ \t]?\.[ \t]*$|(?<=\d)[ \t]\.[ \t]*$|(?<=[^\W\d]\d)\.[ \t]*$", "")


def _integral(match: re.Match[str]) -> str:
    return match.expand(r" integral(\g<body>, \g<age>, \g<low>, \g<high>)").replace("{", "(").replace("}", ")")


def _second_shape(name: str, match: re.Match[str]) -> str:
    return f" {name}{match[1] or ''} "


def _label(match: re.Match[str]) -> str:
    before = match.string[max(match.start() - 200, 0) : match.start()].rstrip()
    return match[0] if not before or before[-1] in "+-*/^=(" else ""


def _from_unicode(source: Source) -> Source:
    if found := re.search(r"(?<![\w.^])\d++[·⋅](?!10[\^⁻⁰¹²³⁴-⁹])\d", source.text):
        raise source.error("this has two readings: write . for a decimal point, or * for a product", found.end() - 2)
    source = rewritten(source, f"_?([{SUBSCRIPTS}]+)", lambda match: f"_{_plain(match[1])}\u2062")
    source = rewritten(source, f"\u2062?([{SUPERSCRIPTS}]+)", lambda match: f"^({_plain(match[1])})")
    source = rewritten(source, "\u2062(?!\\w)", "")
    source = rewritten(source, r"[^\x00-\x7f]|`", lambda match: _plain(match[0]))
    # Newton's dot stands on the first letter of a name.
    source = rewritten(source, "([^\\W\\d])[\u0307˙](\\w*(?:\\[[^\\]\n]*\\])?)", lambda match: f"{match[1]}{match[2]}'")
    return rewritten(source, r"'(_\w+)", lambda match: f"{match[1]}'")


def _plain(text: str) -> str:
    letters = []
    for letter in text:
        parts = unicodedata.normalize("NFD", letter)
        if letter in _SIGNS or letter in "ϵϕ˙…":
            letters.append(_SIGNS.get(letter, letter))
        elif letter == "\xad":
            # A soft hyphen is invisible, yet some PDF files use it for minus: let the tokenizer report it.
            letters.append(letter)
        elif parts[1:] == "\u0307":
            letters.append(parts)
        else:
            plain = "".join(_SIGNS.get(each, each) for each in plain_letter(letter))
            letters.append(f"({plain})" if "/" in plain[1:] else plain)
    return "".join(letters)
