"""Which statements of a pasted text belong to the model.

The displays with differential equations do. Another formula does only if they need it and the text gives it as a
definition, since a paper also displays thresholds, equilibria and special cases.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from operator import methodcaller

from lyapgraph.errors import InputError
from lyapgraph.language.names import GREEK_NAMES, spell
from lyapgraph.language.pasted.conventions import conventional
from lyapgraph.language.pasted.displays import Passage, other_files, passages
from lyapgraph.language.pasted.joined_letters import is_letter
from lyapgraph.language.pasted.macros import typeset
from lyapgraph.language.pasted.spelling import respelled, uncommented
from lyapgraph.language.source import Source, error_at, rewritten
from lyapgraph.language.statements import equations_of, left_side
from lyapgraph.language.tokens import Line, Token, position, split_statements, tokenize

_DEFINING = re.compile(r"(?i)\b(?:where|with|here|let|put|set|writ|defin|denot|given by|in which|abbreviat)")
_SUPPOSING = re.compile(r"(?i)\b(?:if|when|whenever|at|case|suppose|occurs?|threshold|critical|equilibri\w+)\b")
# A formula in the state cannot pass for a constant, so only these words set it aside.
_AT_REST = re.compile(r"(?i)\b(?:if|suppose|case|steady|equilibri\w+)\b")
_STAR = r"\^\s*(?:\*|\\ast|\\star|\{\s*(?:\*|\\ast|\\star)\s*\})"
_ORDER = ("<", ">", "<=", ">=", "!=")


@dataclass
class Selection:
    lines: list[Line] = field(default_factory=list)
    numbers: list[Line] = field(default_factory=list)  # beta = 0.3 in the text, which is a value
    warnings: list[str] = field(default_factory=list)
    upright: set[str] = field(default_factory=set)
    tex: bool = False
    untouched: bool = False


@dataclass(eq=False)
class _Part:
    """A passage as statements, or the error that it gave and the left-hand sides that could still be made out."""

    passage: Passage
    text: Source
    lines: list[Line]
    error: InputError | None = None

    @property
    def has_state(self) -> bool:
        return bool(_targets(self.lines, "state"))


def selected(source: Source, unread: list[str]) -> Selection:
    """The statements of `source`. The commands that take in other files join `unread`, even if an error follows."""
    marked = "\\" in source.text or "$" in source.text
    bare = uncommented(source)
    visible = typeset(rewritten(source, r"\r\n?", "\n")) if marked else bare
    unread += other_files(visible)
    selection = Selection()
    # A starred letter that has a derivative is a state, as T^* is in models of a virus.
    for letter in set(re.findall(rf"(?:\\dot\s*\{{?|\{{\s*d|\{{d\}})\s*([A-Za-z])\}}?{_STAR}", visible.text)):
        visible = rewritten(visible, rf"{letter}(\}}?){_STAR}", methodcaller("expand", rf"{letter}\1_{{star}}"))
        selection.warnings.append(f"{letter}^* was read as a state named {letter}_star")
    found = passages(visible) if marked else []
    if found:
        _Selector(found, selection).select()
    else:
        bare = uncommented(visible)
        text = conventional(respelled(bare if source.document else _without_prose(bare, selection)))
        selection.lines, selection.tex, selection.upright = _lines(text), text.tex, text.upright
        selection.untouched = text is bare and bare.text == uncommented(source).text
    # A model file has keys for what is no equation, so there it is a mistake.
    if found or not source.document:
        _drop_conditions(selection)
    return selection


def _lines(text: Source) -> list[Line]:
    return [_turned(part) for line in split_statements(tokenize(text)) for part in equations_of(line)]


def _turned(line: Line) -> Line:
    """N = S + I, for S + I = N."""
    kinds = [token.kind for token in line]
    end = len(line) - 3 * ([token.text for token in line[-3:]] == ["(", "t", ")"])
    if kinds[end - 2 : end] == ["=", "name"] and kinds.count("=") == 1 and _is_total(line[: end - 2]):
        return [*line[end - 1 :], line[end - 2], *line[: end - 2]]
    return line


def _is_total(tokens: Line) -> bool:
    term = r"\w+(\(t\))?"
    return bool(re.fullmatch(rf"{term}(\+{term})+", "".join(token.text for token in tokens)))


def _shown(line: Line) -> str:
    """`line` as it was typed."""
    text = "".join(" " * token.spaced + token.text for token in line).strip()
    source, first, last = line[0].at.source, line[0].at.offset, line[-1].at.offset + len(line[-1].text) - 1
    while source.parent is not None and last < len(source.offsets):
        source, first, last = source.parent, source.offsets[first], source.offsets[last]
    typed = re.compile(r"\\[A-Za-z]+|[\s\S]?").match(source.text, last)
    if typed and re.search(r"[()]|__", text):
        text = " ".join(source.text[first : typed.end()].replace("&", "").split())
    return text if len(text) <= 60 else text[:57] + "..."


def _targets(lines: Iterable[Line], *kinds: str) -> set[str]:
    """The names on the left of the statements of these kinds."""
    return {name for kind, name in map(left_side, lines) if kind in kinds}


def _right(line: Line) -> Line:
    return line[position(line, "=") + 1 :]


def _without_prose(source: Source, selection: Selection) -> Source:
    """`source` without the lines that are words alone."""

    def dropped(match: re.Match[str]) -> str:
        words = [word for word in re.findall(r"\b[A-Za-z][a-z]{2,}\b", match[0]) if word not in GREEK_NAMES]
        continues = match.string[max(match.start() - 200, 0) : match.start()].rstrip()[-1:] in list("+-*/^=(")
        if continues or ".." in match[0] or len(words) < 2 - match[0].rstrip().endswith(":"):
            return match[0]
        selection.warnings.append(f"the words {match[0].strip()[:40]!r} were passed over")
        return ""

    return rewritten(source, r"^[ \t]*+[^\W\d](?:[^=+*/^<>\\{}\[\]\n-]|(?<=[a-z]{2})-(?=[a-z]{2}))*+$", dropped)


def _drop_conditions(selection: Selection) -> None:
    """Pass over a, b > 0 and S + I + R = 1, which say nothing of the rates."""
    states, known = _targets(selection.lines, "state"), _targets(selection.lines, "state", "definition")
    used = _used(line for line in selection.lines if left_side(line).kind)
    kept, listed = list[Line](), list[Line]()
    for line in selection.lines:
        kinds = [token.kind for token in line]
        if kinds == ["name"] or [token.text for token in line[1:]] in (["(", "0", ")"], ["(", "t", ")"]):
            listed.append(line)
            continue
        if "=" not in kinds and kinds[0] != "for" and any(kind in _ORDER for kind in kinds):
            if not re.fullmatch(r"\w+(\(\w\))?>=?0|0<=?\w+", "".join(token.text for token in line)):
                selection.warnings.append(f"{_shown(line)} was not read: give it under `assume` or `region`")
            listed = []
        elif "=" in kinds and _is_total(left := line[: kinds.index("=")]) and states & _names(left):
            for token in left:
                if spell(token.text) in used - known - {"t"} and token.kind == "name":
                    raise error_at(token.at, f"{token.text} has no equation: solve this for it, as in R = 1 - S - I")
            selection.warnings.append(f"{_shown(line)} was not read: give it under `region` to keep to that total")
        else:
            kept += [*listed, line]
            listed = []
    selection.untouched &= len(kept) + len(listed) == len(selection.lines)
    selection.lines = kept + listed


def _used(lines: Iterable[Line]) -> set[str]:
    """The names on the right-hand sides."""
    return _names(token for line in lines for token in _right(line))


def _names(tokens: Iterable[Token]) -> set[str]:
    """The names among `tokens`, and those that a run of letters may hold."""
    found = set()
    for token in (token for token in tokens if token.kind == "name"):
        found.add(spell(token.text))
        if not is_letter(token.text):
            found.update(map(spell, re.findall(r"[^\W\d_]\d*(?:_\w+)?", token.text)))
    # N_j is defined by a formula for N_i.
    return found | {name[:-1] + index for name in found if re.search("_[ijkl]$", name) for index in "ijkl"}


class _Selector:
    def __init__(self, found: list[Passage], selection: Selection) -> None:
        self.selection = selection
        shown = [each for each in found if each.display] or found
        mathematics = " ".join(each.source.text for each in shown)
        both = {"varepsilon": (r"\\epsilon|ϵ", r"\\varepsilon|ε"), "varphi": (r"\\phi|ϕ", r"\\varphi|φ")}
        self.shapes = [name for name, forms in both.items() if all(re.search(form, mathematics) for form in forms)]
        self.tex = bool(re.search(r"\\[A-Za-z]", mathematics))
        self.parts = [self.part(each) for each in found[:2000]]
        self.taken: dict[str, Line] = {}
        self.texts: list[Source] = []

    def converted(self, source: Source) -> Source:
        source.tex = self.tex
        return conventional(respelled(source, self.shapes))

    def part(self, passage: Passage) -> _Part:
        try:
            text = self.converted(passage.source)
            return _Part(passage, text, _lines(text))
        except InputError as error:
            lines = []
            start = r"(?:^|\\\\|\\begin\{\w+\*?\}(?:\{[lcr]+\})?|\\\[|\$|\\q?quad|,\s)"
            side = r"((?:(?!\\\\|\\begin|\\q?quad|,\s)[^=$\n]){1,120}?(?:=|\\equiv|\\coloneqq))"
            for left in re.finditer(rf"{start}\s*+{side}", passage.source.text, re.M):
                try:
                    lines += _lines(self.converted(passage.source.part(*left.span(1))))[-1:]
                except InputError:
                    continue
            return _Part(passage, passage.source, lines, error)

    def select(self) -> None:
        systems = [part for part in self.parts if part.has_state]
        displays = [part for part in systems if part.passage.display]
        if not systems:
            # Reading them all as the model gives the error that says most.
            for part in [part for part in self.parts if part.passage.display] or self.parts:
                self.take(part, part.lines)
        else:
            first = last = self.parts.index((displays or systems)[0])
            while last + 1 < len(self.parts) and self.parts[last + 1].passage.follows:
                last += 1
            while first and self.parts[first].passage.follows:
                first -= 1
            core = set(self.parts[first : last + 1])
            for part in systems:
                if part in core:
                    self.take(part, part.lines)
            self.take_others([part for part in self.parts if not (part in core and part.has_state)], core)
        starred = any("*" in text.text and not text.tex for text in self.texts)
        self.selection.tex = self.tex and not starred and any(text.tex for text in self.texts)

    def take(self, part: _Part, lines: list[Line]) -> None:
        if part.error:
            raise part.error
        self.selection.lines += lines
        self.selection.upright |= part.text.upright
        if part.passage.display or part.has_state or not self.texts:
            self.texts.append(part.text)
        for line in lines:
            kind, name = left_side(line)
            if kind in ("state", "definition", "function"):
                self.taken.setdefault(name, line)

    def take_others(self, parts: list[_Part], core: set[_Part]) -> None:
        waiting = [(part, line) for part in parts for line in part.lines]
        defined = _targets((line for _, line in waiting), "definition", "function")
        # What is taken may need more, so this goes on until nothing is.
        for lenient in (False, True, False):
            while True:
                needed, before = _used(self.selection.lines) - set(self.taken), len(waiting)
                waiting = [x for x in waiting if not self.wanted(*x, needed, defined, x[0] in core, lenient)]
                if len(waiting) == before:
                    break
        for part, line in waiting:
            self.pass_over(part, line, part in core)

    def wanted(self, part: _Part, line: Line, needed: set[str], defined: set[str], beside: bool, lenient: bool) -> bool:
        """Take `line` if it belongs to the model. An equation that nothing needs does only when `lenient`."""
        (kind, name), passage = left_side(line), part.passage
        if name in self.taken or kind not in ("state", "definition", "function"):
            return False
        right = _right(line)
        if kind == "state":
            plain = all(token.kind not in ("'", "=", *_ORDER) for token in right) and "dt" not in _used([line])
            shown = passage.display or not any(each.passage.display for each in self.parts)
            extra = lenient and plain and shown and not part.error and [token.text for token in right] != ["0"]
            if (name in defined and name in needed) or not (name in needed or (extra and name not in defined)):
                return False
            self.take(part, [line])
            return True
        if name not in needed or (part.error and not passage.display):
            return False
        varies = any(left_side(self.taken[each]).kind == "state" for each in _used([line]) & set(self.taken))
        doubts = _AT_REST if varies else _SUPPOSING
        supposed = doubts.search(_DEFINING.split(passage.lead)[-1]) or re.search(r"(?i)\bif\b", passage.lead)
        if not (beside and passage.display):
            if kind == "definition" and not part.error and all(token.kind != "name" for token in right):
                return False
            if supposed or not (varies or beside or kind == "function" or _DEFINING.search(passage.lead)):
                return False
        # In N = S + I = 1 the first formula is the definition.
        signs = [i for i, token in enumerate(line) if token.kind in ("=", *_ORDER)]
        self.take(part, [line[: signs[1]] if signs[1:] and "for" not in [token.kind for token in line] else line])
        if not (beside and passage.display):
            apart, around = "a display apart from the differential equations", "the text around the displayed equations"
            self.selection.warnings.append(f"{_shown(line)} was taken from {apart if passage.display else around}")
        return True

    def pass_over(self, part: _Part, line: Line, beside: bool) -> None:
        (kind, name), selection, right = left_side(line), self.selection, _right(line)
        texts, kinds = [spell(token.text) for token in right], [token.kind for token in line]
        states = _targets(self.taken.values(), "state")
        if name in self.taken and texts == [spell(token.text) for token in _right(self.taken[name])]:
            return
        if kind == "state" and name in states:
            if part.passage.display and texts != ["0"] and not any(each in kinds for each in _ORDER):
                raise error_at(line[0].at, f"{name} has two different equations, so there are two models: keep one")
        elif part.error:
            if name in _used(selection.lines) - states:
                selection.warnings.append(f"the formula for {name} in the text was not read: {part.error.message}")
        elif kind == "range" or (kind == "initial" and name in states):
            selection.lines.append(line)
        elif kind == "definition" and "name" not in kinds[kinds.index("=") :] and name not in self.taken:
            if kinds.count("=") == 1 and not _SUPPOSING.search(part.passage.lead):
                selection.numbers.append(line)
            elif name in _used(selection.lines):
                selection.warnings.append(f"{_shown(line)} is apart from the differential equations and was not read")
        elif kind == "state" or (kind in ("definition", "function") and name in _used(selection.lines) - states):
            advice = ": put it beside them if it is part of the model"
            selection.warnings.append(
                f"{_shown(line)} is apart from the differential equations and was not read{advice}"
            )
        elif kind == "" and "=" in kinds and _is_total(line[: kinds.index("=")]):
            if states & _names(line):
                selection.lines.append(line)
        elif kind == "" and beside and part.passage.display:
            # A display that starts with a sign may go on from the one above.
            if kinds[0] in "+-" or ("=" in kinds and any(each == "'" for each in kinds)):
                raise error_at(line[0].at, "this display is no equation: join it to the one above, or remove it")
            if "=" not in kinds and any(each in _ORDER for each in kinds):
                selection.lines.append(line)
            elif "=" in kinds:
                selection.warnings.append(f"{_shown(line)} is no differential equation or definition, and was not read")
