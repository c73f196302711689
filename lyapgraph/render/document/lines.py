"""How wide a formula in LaTeX is, and where its line may break."""

import re
from functools import lru_cache

# A line may break at a mark. The later a mark comes in this list, the deeper in brackets it is.
MARKS = "".join(map(chr, range(0xE000, 0xE008)))
_UNMARKED = str.maketrans("", "", MARKS)

_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|\ue100\w*\ue101|\S")
_WIDTHS = {
    **dict.fromkeys(["+", "-", r"\times"], 1.23),
    **dict.fromkeys(["=", "<", ">", r"\le", r"\ge", r"\ne", r"\in", r"\to", r"\approx"], 1.34),
    **dict.fromkeys([r"\biggl", r"\biggr"], 0.36),
    **dict.fromkeys([r"\bigl", r"\bigr", r"\,"], 0.15),
    **dict.fromkeys([r"\mathrm", r"\mathit", r"\mathbf", r"\mathcal", r"\mathbb", r"\text", r"\substack"], 0.05),
    **dict.fromkeys("()[]|,.'iljt", 0.42),
    **dict.fromkeys(["m", "M", "W", "N", r"\quad", r"\ln", r"\sqrt", r"\int"], 1.02),
    **dict.fromkeys([r"\exp", r"\max", r"\qquad", r"\Longrightarrow", r"\sum", r"\dots"], 2.1),
}


def unmarked(tex: str) -> str:
    return tex.translate(_UNMARKED)


@lru_cache(maxsize=8192)
def width(tex: str) -> float:
    """An estimate in ems, which errs on the wide side."""
    tokens = _TOKEN.findall(unmarked(tex))[::-1]

    def group(depth: int) -> float:
        total = script = 0.0
        while tokens and tokens[-1] != "}":
            if tokens[-1] in ("_", "^"):
                tokens.pop()
                script = max(script, (0.9 if depth else 0.75) * one(depth + 1) + 0.05)
            else:
                total, script = total + script + one(depth), 0.0
        return total + script

    def one(depth: int) -> float:
        token = tokens.pop()
        if token == "{":
            inside = group(depth)
            del tokens[-1:]
            return inside
        if token == r"\frac":
            return max(one(depth), one(depth)) + 0.3
        if token[0] == "\ue100":
            return 0.35 * len(token)
        return _WIDTHS.get(token, 0.8 if token.lstrip("\\")[:1].isupper() else 0.58)

    return group(0)


def pieces(tex: str, room: float, depth: int = 0) -> list[str]:
    """The formula cut at every outermost mark, and at deeper ones only in a piece that is wider than `room`."""
    if depth == len(MARKS):
        return [tex]
    parts = [part for part in tex.split(MARKS[depth]) if part.strip()]
    return [
        cut for part in parts for cut in (pieces(part, room, depth + 1) if width(part) > room else [unmarked(part)])
    ]
