"""From LaTeX mathematics to the plain spelling. A command that is not known here is an error, never skipped."""

import re
from operator import methodcaller

from lyapgraph.language import limits
from lyapgraph.language.names import GREEK, spell, split_words
from lyapgraph.language.pasted.subscripts import SUM
from lyapgraph.language.source import Piece, Source, rewritten, text_of

# Each character of the result, with its offset in the LaTeX.
Text = list[Piece]

_PIECE = r"\\[A-Za-z]+|\\[\s\S]|[\s\S]"
# A gap that parts two equations if there is one on each side, and is a space otherwise.
_GAP = "\x01"
_GROUP = r"\s*\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
_LETTERS = {name: letter for letter, name in GREEK.items() if len(name) > 1}
_LETTERS |= {"epsilon": "ϵ", "varepsilon": "ε", "phi": "ϕ", "varphi": "φ", "ell": "ell"}
_LETTERS |= {f"var{name}": letter for name, letter in _LETTERS.items() if name[0].isupper()}
_PLAIN = {
    **dict.fromkeys(split_words(", ; : ! > enspace thinspace displaystyle textstyle nonumber notag rm it bf"), " "),
    **dict.fromkeys(split_words("limits nolimits hfill allowdisplaybreaks displaybreak smallskip medskip"), " "),
    **dict.fromkeys(split_words("small footnotesize scriptstyle xspace mathstrut strut relax negthinspace"), " "),
    **dict.fromkeys(split_words("dots ldots cdots dotsc dotsb"), "…"),
    **dict.fromkeys(split_words("left right big Big bigg Bigg bigl bigr Bigl Bigr biggl biggr Biggl Biggr"), ""),
    **dict.fromkeys(split_words("cdot times ast"), "*"),
    **dict.fromkeys(split_words("le leq leqslant"), "<="),
    **dict.fromkeys(split_words("ge geq geqslant"), ">="),
    **dict.fromkeys(split_words("equiv coloneqq coloneq Coloneqq eqqcolon triangleq doteq defeq"), "="),
    **dict.fromkeys(split_words("{ lbrace lbrack lparen"), "("),
    **dict.fromkeys(split_words("} rbrace rbrack rparen"), ")"),
    **dict.fromkeys(["quad", "qquad"], _GAP),
    **dict.fromkeys(split_words("[ ] ( ) cr newline"), "\n"),
    **{name: f" {name}" for name in split_words("exp ln log sin cos tan tanh min max")},
    **dict.fromkeys(["ne", "neq"], "!="),
    **{" ": " ", "\n": " ", "div": "/", "lt": "<", "gt": ">", "_": "_", "partial": " partial "},
    **{"in": "∈", "forall": _GAP, "dd": " d", "colon": ":", "infty": " oo "},
}
_FONTS = frozenset(split_words("mathrm text textrm mathit textit operatorname mbox mathsf textnormal"))
_SKIPPED = frozenset(split_words("label tag hspace vspace phantom hphantom vphantom color eqref"))
_WRAPPERS = frozenset(split_words("ensuremath boxed mathop smash lefteqn underbrace overbrace textcolor"))
# The packages physics, derivative, diffcoeff and commath.
_DERIVATIVES = frozenset(split_words("dv odv diff od derivative"))
_DERIVATIVE = re.compile(r"\(\( *(?:d|partial)[^/]*\)/\( *(?:d|partial) *\w+ *\)\)")
_DIFFERENTIAL = re.compile(
    r"(?:\\(?:mathrm|text|textrm|operatorname)\s*\{\s*d\s*\}|\{\s*\\rm\s+d\s*\}|\\dd(?![A-Za-z])|d)"
    r"\s*(\\[a-z]+|[a-z])(?![A-Za-z_^(])"
)
# Other ways to write what the reader knows.
_SYNONYMS = (
    (r"\{\s*\\left\s*\((\s*(?:t|\\tau)\b[^(){}]*)\\right\s*\)\s*\}", r"(\1)"),
    (r"\\left\s*\(\s*t\s*\\right\s*\)|\(\s*t\s*\)", "(t)"),
    (r"\\(?:overset|stackrel)\s*\{\s*(?:\.|\\cdot|\\bullet)\s*\}", r"\\dot "),
    (r"\\(?:overset|stackrel)\s*\{(?:[^{}]|\{[^{}]*\})*\}\s*(?:\{=\}|=)", "="),
    (r"\{((?:[^{}]|\{[^{}]*\})*?)\\over(?![A-Za-z])((?:[^{}]|\{[^{}]*\})*)\}", r"{\\frac{\1}{\2}}"),
    (r"\\overline\s*\{\s*(\d)\s*,\s*(\w)\s*\}", r"\1,\\dots,\2"),
    (r"\\l?eqno\s*\{?\([^()]*\)\}?", " "),
    (r"\\(?:short)?intertext\s*\{(?:[^{}]|\{[^{}]*\})*\}", r"\\\\"),
)
_ACCENTS = frozenset(split_words("bar hat tilde overline widehat widetilde mathcal mathbf boldsymbol"))
_ADVICE = {
    "ddot": "write the model as a system of first order",
    "input": "no other file is opened",
    "nabla": limits.ONLY_ODES,
    "vdots": "write a family, with its range as in i = 1, ..., n",
}


def from_latex(source: Source) -> Source:
    for pattern, new in _SYNONYMS:
        source = rewritten(source, pattern, methodcaller("expand", new))
    reader = _LatexReader(source)
    result = source.assembled(_parted(reader.until(None)))
    result.upright, result.tex = reader.upright, reader.tex and "*" not in re.sub(r"[a-z]\*[}{]", "", source.text)
    return result


class _LatexReader:
    def __init__(self, source: Source) -> None:
        self.source, self.text, self.i, self.depth = source, source.text, 0, 0
        self.tex = source.tex or bool(re.search(r"\\[A-Za-z]", self.text))
        self.laid_out = bool(re.search(r"\\\\|\\begin|\\\[|\$\$", self.text))
        # What is set upright, as in \mathrm{vac}, is one name.
        self.upright: set[str] = set()

    def at(self, text: str, offset: int | None = None) -> Text:
        """`text`, placed at `offset` or else at what was read last."""
        return [(letter, max(self.i - 1, 0) if offset is None else offset) for letter in text]

    def take(self, pattern: str) -> str:
        found = re.compile(pattern).match(self.text, self.i)
        self.i = found.end() if found else self.i
        return found[0] if found else ""

    def until(self, closing: str | None) -> Text:
        start, out = self.i, Text()
        while self.i < len(self.text):
            if self.text[self.i] == "}":
                if closing is None:
                    raise self.source.error("this } closes no brace", self.i)
                self.i += 1
                return out
            out += self.factor(out)
        if closing is not None:
            raise self.source.error("this { is never closed", start - 1)
        return out

    def argument(self) -> Text:
        self.take(r"\s*")
        if self.i == len(self.text):
            raise self.source.error("expected an argument, not the end of the text", self.i - 1)
        return self.piece(grouped=False)[0]

    def name(self) -> Text:
        """An argument that is part of a name."""
        start = self.i
        name = re.sub(r"\s", "", text_of(self.argument())).replace(",", "_")
        if not re.fullmatch(r"\w+", name):
            raise self.source.error("a subscript is letters and digits, or an index such as k-1", start)
        return self.at(name)

    def subscript(self) -> Text:
        if found := self.take(r"\s*\{(?=[^{}]*[-+])(?:\s*[a-z\d]\s*(?:[-+]\s*\d+\s*)?,?)+\}"):
            return self.at(f"[{found.strip()[1:-1].strip()}]")
        return self.at("_") + self.name()

    def sum(self, start: int) -> Text:
        self.take(r"\s*\\(no)?limits")
        scripts = {}
        while script := self.take(r"\s*[_^]").strip():
            scripts[script] = re.sub(r"[ ()]", "", text_of(self.argument())).replace("\n", ",").replace(_GAP, "")
        end = r"\w+(?:[-+]\d+)?"
        forms = (
            rf"(?P<j>[a-z])(?:=(?P<low>{end}))?(?:,?(?:(?P=j))?!=(?P<other>\w))?",
            rf"(?P<low>\d+)<=(?P<j>[a-z])<=(?P<high>{end})(?:,(?P=j)!=(?P<other>\w))?",
        )
        found = next(filter(None, (re.fullmatch(form, scripts.get("_", "")) for form in forms)), None)
        high = scripts.get("^") or (found and found.groupdict().get("high"))
        if not found or (found["low"] and not high) or not re.fullmatch(end, high or "n"):
            raise self.source.error(r"expected the limits of this sum, as in \sum_{j=1}^{n}", start)
        span = f" in {found['low'] or 1}..{high}" if high else ""
        condition = f" if {found['j']} != {found['other']}" if found["other"] else ""
        return self.at(f" {SUM}[for {found['j']}{span}{condition}] ", start)

    def integral(self, start: int) -> Text:
        """The integrand ends at the first d, outside brackets, that stands before one of its own letters."""
        self.take(r"\s*\\(no)?limits")
        ends, body = {}, Text()
        while script := self.take(r"\s*[_^]").strip():
            ends[script] = self.argument()
        while len(ends) == 2 and self.i < len(self.text) and self.text[self.i] != "}" and "=" not in text_of(body):
            found, written = _DIFFERENTIAL.match(self.text, self.i), text_of(body)
            variable = found and _LETTERS.get(found[1].lstrip("\\"), found[1])
            if found and variable and variable in written and written.count("(") == written.count(")"):
                self.i = found.end()
                body = [(" " if letter in f"\n{_GAP}" else letter, offset) for letter, offset in body]
                limits_ = self.at(f", {variable}, ") + ends["_"] + self.at(", ") + ends["^"]
                return self.at(" integral(", start) + body + limits_ + self.at(")")
            body += self.factor(body)
        raise self.source.error(r"expected a distributed delay, as in \int_0^h f(s) I(t-s) \,ds", start)

    def factor(self, earlier: Text) -> Text:
        """The next piece, after a * if it is a bracket that multiplies what came before."""
        piece, product = self.scripted()
        if product and not _DERIVATIVE.search(text_of(piece)):
            before = text_of(earlier[-40:]).rstrip(" " + _GAP)
            if re.search(r"[\w)\]]\Z", before) and not re.search(r"\b(exp|ln|log|sqrt|d *[tτ] *\)\))\Z", before):
                return [("*", piece[0][1]), *piece]
        return piece

    def scripted(self) -> tuple[Text, bool]:
        """A piece with its subscript, primes and exponent, in that order however they were typed."""
        dotted = bool(self.take(r"\\dot(?![A-Za-z])"))
        base, product = (self.argument(), False) if dotted else self.piece()
        if not dotted and not re.search(r"[\w)\]]\s*$", text_of(base[-3:])):
            return base, product
        below, primes, above = Text(), "'" * dotted, Text()
        while True:
            if self.take(r"'|\^\s*\\prime|\^\s*\{\s*(\\prime|')\s*\}"):
                primes += "'"
            elif not below and self.take(r"\s*_" if self.tex else r"_(?=\{)"):
                below = self.subscript()
            elif not above and self.take(r"\s*\^(?!\s*[-(])" if self.tex else r"\^(?=\{)"):
                if self.take(r"\{\(\w\)\}|\*|\{\*\}|\\ast|\\star"):
                    raise self.source.error("this superscript is a label, not a power: make it a subscript", self.i - 1)
                above = self.at("^(") + (self.at(self.take(r"\d+(\.\d+)?")) or self.argument()) + self.at(")")
            else:
                break
        if below or primes:
            base = self.at(" " * dotted) + _trimmed(base)
        time = self.at(self.take(r"\(t\)")) if above and not product else []
        gap = self.at(" ") if below and not primes and re.match(r"[\w\\]", self.text[self.i : self.i + 1]) else []
        return base + below + self.at(primes) + time + above + gap, product

    def piece(self, grouped: bool = True) -> tuple[Text, bool]:
        """One character, group or command, and whether it is a bracket that can only be a factor."""
        self.depth += 1
        if self.depth > limits.NESTING:
            raise self.source.error(f"this is {limits.TOO_DEEP}", self.i)
        start, token = self.i, self.take(_PIECE)
        if token == "{":
            inner = self.until("}")
            simple = not grouped or re.fullmatch(r"\s*(\w*'*|[-+=])\s*", text_of(inner))
            result = (inner, False) if simple else (self.at("(") + inner + self.at(")"), True)
        elif token.startswith("\\"):
            result = self.command(token[1:], start)
        else:
            plain = {"&": _GAP, "~": " ", "$": "\n", "\n": _GAP if self.laid_out else "\n", _GAP: "?"}.get(token, token)
            result = self.at(plain), False
        self.depth -= 1
        return result

    def command(self, name: str, start: int) -> tuple[Text, bool]:
        if name in _LETTERS:
            return self.at(f" {_LETTERS[name]} ", start), False
        if name in ("frac", "dfrac", "tfrac", "cfrac"):
            return self.at("((") + self.argument() + self.at(")/(") + self.argument() + self.at("))"), True
        if name == "sqrt":
            degree = self.take(r"\s*\[\w+\]").strip(" []")
            inner = self.argument()
            return self.at(" (" if degree else " sqrt(") + inner + self.at(f")^(1/{degree})" if degree else ")"), True
        if name == "sum":
            return self.sum(start), False
        if name == "int":
            return self.integral(start), True
        if name == "substack":
            return self.argument(), False
        if name in _DERIVATIVES and re.match(r"\s*\{", self.text[self.i : self.i + 20]):
            above = self.argument()
            if not re.match(r"\s*\{", self.text[self.i : self.i + 20]):
                return self.at(" ((d)/(d") + above + self.at("))"), False
            return self.at(" ((d") + above + self.at(")/(d") + self.argument() + self.at("))"), False
        if name in _WRAPPERS:
            return self.wrapped(name), False
        if name in _FONTS:
            return self.font(), False
        if name in _ACCENTS:
            accent = {"overline": "bar", "boldsymbol": "bf"}.get(name, name.removeprefix("wide").removeprefix("math"))
            word = f"{spell(text_of(self.name()).replace('ϵ', 'ε').replace('ϕ', 'φ'))}_{accent}"
            self.upright.add(word)
            return self.at(f" {word} "), False
        return self.at(self.layout(name, start)), False

    def wrapped(self, name: str) -> Text:
        """What a command only decorates."""
        if name == "textcolor":
            self.take(_GROUP)
        inner = self.argument()
        if name.endswith("brace"):
            self.take(rf"\s*[_^](?:{_GROUP}|\s*\\[a-z]+{_GROUP}|\s*\w)")
        return inner

    def font(self) -> Text:
        before = self.text[max(self.i - 60, 0) : self.i]
        if self.depth == 1 and (found := re.compile(r"\s*\{([A-Za-z ,.:;()~-]*)\}").match(self.text, self.i)):
            words = found[1].strip(" ,.:;~")
            apart = re.search(r"(?:^|[,;&.]|\\q?quad|\\\\|\$|\\\[)(?:\s|\\[,; ])*\\[a-z]+$", before)
            ends = re.compile(r"\s*(?:$|\\\\|\\end|\\label|\\tag|\$|\\\])").match(self.text, found.end())
            dangling = re.search(r"[-+*/=(](?:\s|&|\\q?quad|\\[,; ])*\\[a-z]+$", before)
            joining = re.match(r"(?i)(?:and|where|with|for|subject to|such that|initial)\b|$", words)
            remark = ends and not dangling and (apart or words.startswith("("))
            if (joining or remark) and not re.search(r"\b(?:if|otherwise|else|when)\b", words):
                self.i = found.end()
                return self.at(" " if not found[1].strip() else " for " if words.startswith("for") else ";")
        inner = self.argument()
        word = text_of(inner).strip(" ,")
        if word in ("and", "where", "with"):
            return self.at(_GAP)
        if (" " in word or word in ("if", "otherwise")) and self.depth == 1:
            raise self.source.error(f"the words {word[:40]!r} are not part of an equation: remove them", self.i - 1)
        self.upright.add(word)
        return self.at(" ") + inner + self.at(" ")

    def layout(self, name: str, start: int) -> str:
        if name == "\\":
            self.take(r"\*?(\s*\[\s*-?[\d.]+\s*(ex|em|pt|mm|cm|in|\\[a-z]+)\s*\])?")
            return "\n"
        if name in ("begin", "end"):
            environment = self.take(r"\s*\{[A-Za-z*]+\}")
            has_columns = (
                re.search(r"array\}|alignat|alignedat|IEEE|numcases|empheq", environment) and "{eqn" not in environment
            )
            if name == "begin" and has_columns:
                self.take(rf"\s*(\[[^\]]*\])?{_GROUP}")
            return "\n"
        if name in _SKIPPED:
            self.take(r"\*?\s*\{([^{}]|\{[^{}]*\})*\}")
            return " "
        # The brace that gathers a system, and its invisible partner.
        if name in ("left", "right") and self.take(r"\s*(\.|\\(\{|lbrace)(?=\s*\\begin))"):
            return " "
        if name == "right" and re.search(r"\\end\{\w+\*?\}\s*$", self.text[max(start - 80, 0) : start]):
            return " " * len(self.take(r"\s*\\(\}|rbrace)"))
        if name in _PLAIN:
            return _PLAIN[name]
        advice = _ADVICE.get(name, "if it is a macro of your own, paste its \\newcommand too")
        raise self.source.error(f"the LaTeX command \\{name[:40]} is not supported: {advice}", start)


def _trimmed(text: Text) -> Text:
    while text and text[-1][0] == " ":
        text = text[:-1]
    return text


def _parted(text: Text) -> Text:
    """Turn each gap into a line end if a new equation starts there, and into a space if not."""
    string, out = text_of(text), list(text)
    for line in re.finditer(r"[^\n]+", string):
        parts = [part for part in re.finditer(f"[^{_GAP}]+", line[0]) if part[0].strip()]
        open_equation = False
        for part, following in zip(parts, [*parts[1:], None], strict=False):
            here = part[0].strip()
            heads = bool(re.search("[=<>∈]", here)) or (following is not None and following[0].lstrip().startswith("="))
            if open_equation and heads and here[0] not in "+-*/=<>" and SUM not in here.partition("=")[0]:
                gap = line.start() + part.start() - 1
                out[gap], open_equation = ("\n", out[gap][1]), False
            open_equation |= "=" in here
    return [(" " if letter == _GAP else letter, offset) for letter, offset in out]
