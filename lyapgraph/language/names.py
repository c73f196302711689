"""What may be a name, and the one spelling that each name has."""

import re
import unicodedata

from lyapgraph.errors import InputError
from lyapgraph.language import limits


def split_words(text: str) -> list[str]:
    """A long list of words, written as text."""
    return text.split()


_LETTERS = split_words(
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho varsigma sigma "
    "tau upsilon phi chi psi omega"
)
GREEK = {chr(ord("α") + i): name for i, name in enumerate(_LETTERS)}
GREEK |= {letter.upper(): name.title() for letter, name in GREEK.items() if letter != "ς"}
# Capitals that look like Latin ones are the Latin ones: nobody can see a difference.
GREEK |= dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΥΧο", "ABEZHIKMNOPTYXo", strict=True))
# Papers use both shapes of these letters, for different things.
GREEK |= {"ϑ": "vartheta", "ϖ": "varpi", "ϱ": "varrho", "ϰ": "varkappa"}
GREEK_NAMES = frozenset(name for name in GREEK.values() if len(name) > 1) | {"varepsilon", "varphi"}

FUNCTIONS = frozenset({"exp", "log", "ln", "sqrt", "sum", "star", "volterra", "integral"})
KEYWORDS = frozenset({"for", "in", "if", "and"})

_VALID = re.compile(r"[A-Za-z_][A-Za-z0-9_]*(\[-?\d{1,9}(,-?\d{1,9})*\])?")
SUBSCRIPTS = "₀₁₂₃₄₅₆₇₈₉ₐₑₒₓₕₖₗₘₙₚₛₜᵢⱼᵣᵤᵥᵦᵧᵨᵩᵪ"
SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁿⁱᵃᵇᶜᵈᵉᶠᵍʰʲᵏˡᵐᵒᵖʳˢᵗᵘᵛʷˣʸᶻᵅᵝᵞᵟᶿᵠᵡᴬᴮᴰᴱᴳᴴᴵᴶᴷᴸᴹᴺᴼᴾᴿᵀᵁⱽᵂºª"


def spell(name: str) -> str:
    """`name` with its Greek letters written out: β_h is beta_h."""
    return name if name.isascii() else "".join(GREEK.get(letter, letter) for letter in name)


def family(name: str) -> str:
    """S for S[1]."""
    return name.partition("[")[0]


def indices(name: str) -> tuple[int, ...]:
    """(1, 2) for Q[1,2]."""
    return tuple(map(int, name[name.index("[") + 1 : -1].split(","))) if "[" in name else ()


def plain_letter(letter: str) -> str:
    """The ordinary letter behind a micro sign, a mathematical italic, a subscript and the like."""
    return letter if letter in GREEK else unicodedata.normalize("NFKC", letter)


def normalized(name: object) -> str:
    r"""The name of the file syntax that `name` obviously stands for: \beta_{h}, βₕ and beta_h are all beta_h."""
    text = typed = str(getattr(name, "name", name))
    if not _VALID.fullmatch(text):
        text = re.sub(f"_?([{SUBSCRIPTS}]+)", r"_\1", unicodedata.normalize("NFC", text.strip()))
        if not re.search(f"[{SUPERSCRIPTS}]", text):
            text = spell("".join(map(plain_letter, text)))
        text = re.sub(r"\\(?:mathrm|text|mathit|rm)(?![A-Za-z])", "", text)
        text = re.sub(r"_\{([^{}]*)\}", lambda match: "_" + re.sub(", ?", "_", match[1]), text)
        text = re.sub(r"[\\{}]|(?<=[,\[]) +| +(?=[,\]])", "", text).removesuffix("(t)")
        text = re.sub(r"^var(?=epsilon|phi)", "", text) if "\\" in typed else text
    if not _VALID.fullmatch(text) or text in KEYWORDS or len(text) > limits.NAME_CHARACTERS:
        raise InputError(f"{typed[:60]!r} cannot be a name: use letters, digits and _, as in beta_h or S[1]")
    return text
