"""Which language a text is in."""

import os
import re

MATHEMATICA, MAPLE, MATLAB, R, PYTHON = "Mathematica", "Maple", "MATLAB", "R", "Python"

ENDINGS = {
    **dict.fromkeys([".wl", ".wls", ".nb", ".mma"], MATHEMATICA),
    **dict.fromkeys([".mpl", ".maple"], MAPLE),
    **dict.fromkeys([".py", ".sage"], PYTHON),
    ".m": MATLAB,
    ".r": R,
}
# What neither the plain spelling nor LaTeX has. The first that matches decides.
_SIGNS = (
    (PYTHON, r"^[ \t>.]*(?:def \w+ ?\(|import \w+|from [\w.]+ import )|= ?lambda [\w, ]+:"),
    (R, r"(?:<-|=)[ \t]*function[ \t]*\(|\blibrary\(|\bas\.list\("),
    (MATLAB, r"^[ \t]*(?:function[ \t]+[\w\[]|syms )|@[ \t]*\([\w~ ,]+\)|\bode(?:45|23|113|15s)\b"),
    (MATHEMATICA, r"['′’][ \t]*\[\w+\][ \t]*==|\bD\[.{1,80}\][ \t]*==|DSolve\w*\[|\bDerivative\[1\]|\\\[[A-Z]\w+\]"),
    (PYTHON, r"\b(?:odeint|solve_ivp|Eq|var|np\.\w+)\(|^[ \t]*return\b[^(]"),
    (R, r"[\w\]][ \t]*<-|\blist\(c\("),
    (MAPLE, r":=[\s{\[]*[dD]iff\(|\bD\(\w+\)\(\w+\)[ \t]*=|\b(?:dsolve|DEplot)\("),
)
# What suggests a language once the text has failed as plain equations.
_HINTS = (
    (MATHEMATICA, r"['′’][ \t]*\[\w+\][ \t]*=|\w\[t_?\]"),
    (MATLAB, r"\bdiff\(.{1,40}\)[ \t]*==|\w\([1-9]\d*(?:, ?1)?\)[ \t]*=|=[ \t]*\[[^\]]*\w\(\d+\)"),
    (MAPLE, r"\b[dD]iff\("),
    (PYTHON, r"\w\[\d+\]|^[ \t]*\w+(?:, ?\w+)+ ?= ?\w+[ \t]*$|^[ \t]*d\w+ ?= ?\["),
)


def first_index(dialect: str) -> int:
    return 0 if dialect == PYTHON else 1


def evident_dialect(text: str) -> str | None:
    """The language that `text` cannot but be in."""
    return None if "\\begin{document}" in text else _first(_SIGNS, text)


def likely_dialect(text: str, file: str | None) -> str | None:
    named, hinted = ENDINGS.get(os.path.splitext(file or "")[1].lower()), _first(_HINTS, text)
    if named is None and re.search(r"\\[A-Za-z]{2}|\bfor \w+ in \w+\.\.", text):
        return None
    # Mathematica's packages end in .m too.
    return hinted if named is None or (named, hinted) == (MATLAB, MATHEMATICA) else named


def _first(table: tuple[tuple[str, str], ...], text: str) -> str | None:
    text = re.sub(r"(?m)#.*|(?:^|(?<=[ \t;]))%.*", "", text)
    return next((dialect for dialect, pattern in table if re.search(pattern, text, re.M)), None)
