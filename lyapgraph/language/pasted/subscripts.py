r"""Families as papers write them: S_i with i = 1, ..., n beside it, and \sum over an index."""

import re

from lyapgraph.language.pasted.joined_letters import is_letter
from lyapgraph.language.source import error_at
from lyapgraph.language.statements import left_side
from lyapgraph.language.tokens import Line, Token, outermost, position, tokens_at

# The LaTeX reader writes \sum_{j=1}^n as this name and [for j in 1..n], or as [for j] if it has no limits.
SUM = "sum__"


def with_families(lines: list[Line], warnings: list[str]) -> list[Line]:
    """`lines` in the plain spelling of families. A line that is a range alone applies to the equations before it."""
    ranges = [(i, line) for i, line in enumerate(lines) if left_side(line).kind == "range"]
    equations = [(i, line) for i, line in enumerate(lines) if left_side(line).kind != "range"]
    sums = [line[i + 2 : _closing(line, i + 1)] for line in lines for i, token in enumerate(line) if token.text == SUM]
    if not ranges and not sums:
        return lines
    targets = {_suffix(left_side(line).name) for _, line in equations if left_side(line).kind == "state"}
    letters = {line[1].text for _, line in ranges if any(line[1].text in target[-2:] for target in targets)}
    letters |= {token.text for _, line in equations for token in _bracketed(line)} & {x[1].text for _, x in ranges}
    letters |= {each[1].text for each in sums}
    if sums:
        letters |= targets & set("ijkl")
    bounds = {each[5].text for each in [*sums, *(line for _, line in ranges)] if each[5:] and each[5].kind == "name"}
    names = [token.text for _, line in equations for token in line if token.kind == "name"]
    families = {found[0]: len(found[1]) for name in names if (found := _indexed(name, letters))}
    result = []
    for place, line in equations:
        line = _subscripted(line, letters, families, bounds)
        sign = next((i for i, token in enumerate(line) if token.kind == "="), 0)
        own = dict.fromkeys(token.text for token in _bracketed(line[:sign]) if token.text in letters)
        heads = []
        for letter in own if line[0].kind != "for" else ():
            stated = [(i < place, abs(i - place), each) for i, each in ranges if each[1].text == letter]
            if stated:
                heads.append(min(stated, key=lambda each: each[:2])[2])
                continue
            spans = {" ".join(token.text for token in _span(each)): _span(each) for each in sums if _span(each)}
            if len(spans) != 1:
                raise error_at(line[0].at, f"the range of {letter} is not given: add {letter} = 1, ..., n")
            heads.append([*tokens_at(f"for {letter}", line[0].at), *next(iter(spans.values()))])
            warnings.append(f"{letter} was taken to have the range of the sum")
        prefix = [token for head in heads for token in (*head, *tokens_at(":", line[0].at))]
        result.append(prefix + _summed(line, [*heads, *(each for _, each in ranges)]))
    return result


def _suffix(name: str) -> str:
    return name.rpartition("_")[2] if "_" in name else ""


def _closing(line: Line, start: int) -> int:
    return next(outermost(line, start), len(line))


def _bracketed(line: Line) -> Line:
    return [
        token for i, x in enumerate(line) if x.kind == "[" and not x.spaced for token in line[i : _closing(line, i)]
    ]


def _span(head: Line) -> Line:
    """in 1..n, for the range j in 1..n if j != i."""
    return head[2 : position(head, "if")]


def _indexed(name: str, letters: set[str]) -> tuple[str, list[str]] | None:
    """beta and i, j for beta_ij or beta_i_j; S_h and i for S_hi."""
    stem, _, subscript = name.partition("_")
    index = f"[{''.join(sorted(x for x in letters if len(x) == 1))}0-9]"
    found = re.fullmatch(rf"(|[^\W\d_]|\w+_)((?:{index}_?){{1,3}})", subscript) if letters else None
    if not found or not letters.intersection(found[2]):
        return None
    return f"{stem}_{found[1]}".rstrip("_"), list(found[2].replace("_", ""))


def _subscripted(line: Line, letters: set[str], families: dict[str, int], bounds: set[str]) -> Line:
    out, i = list[Token](), 0
    while i < len(line):
        token, i = line[i], i + 1
        found = _indexed(token.text, letters) if token.kind == "name" else None
        stem, _, subscript = token.text.partition("_")
        last = stem if stem in families or is_letter(stem) else stem[-1:]
        if not found and last in families and (subscript.replace("_", "").isdigit() or subscript in bounds):
            parts = subscript.split("_") if "_" in subscript or families[last] == 1 else list(subscript)
            found = (stem, parts) if len(parts) == families[last] else None
        if not found:
            out.append(token)
            continue
        name, above = found[0], [each.text for each in line[i : i + 4]]
        # In d_i^S a family's name cannot be an exponent.
        if len(above) == 4 and above[:2] + above[3:] == ["^", "(", ")"] and above[2] in families:
            name, i = f"{name}_{above[2]}", i + 4
        out += [token._replace(text=name), *tokens_at(f"[{','.join(found[1])}]", token.at)]
    return out


def _summed(line: Line, ranges: list[Line]) -> Line:
    """Each sum reaches to the end of its term."""
    for start in reversed([i for i, token in enumerate(line) if token.text == SUM]):
        sign, end = line[start], _closing(line, start + 1)
        head, first = line[start + 2 : end], end + 1
        if not _span(head):
            fitting = [each for each in ranges if each[1].text == head[1].text] or ranges[:1]
            if not fitting:
                raise error_at(sign.at, r"this sum has no limits: write them, as in \sum_{j=1}^{n}")
            head = [*head[:2], *_span(fitting[0]), *head[2:]]
        end = first
        while end < len(line) and line[end].kind not in (")", "]", ",", "for"):
            if line[end].kind in "+-" and end > first and line[end - 1].kind not in "*/^":
                break
            end = _closing(line, end) + 1
        body = line[first + (first < len(line) and line[first].kind == "*") : end]
        *opening, closing = tokens_at(" sum()", sign.at)
        line = [*line[:start], *opening, *body, *head, closing, *line[end:]]
    return line
