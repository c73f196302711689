"""The stage of `prove` that compares a claimed R0 with the true threshold."""

import re

import sympy

from lyapgraph.api.stages.inquiry import Inquiry
from lyapgraph.errors import InputError
from lyapgraph.model.model import Model


def _branches(model: Model) -> list[sympy.Expr]:
    """The claimed R0, or the arguments of max(...), for which the language of equations has no other use."""
    text = re.sub(r"^\s*R_?0\s*=", "", model.r0)
    parts = [text]
    if found := re.fullmatch(r"(?is)\s*max\s*[({](.*)[)}]\s*", text):
        parts, depth = [""], 0
        for letter in found[1]:
            depth += (letter in "([{") - (letter in ")]}")
            parts[-1:] = [parts[-1], ""] if letter == "," and not depth else [parts[-1] + letter]
    try:
        return list(map(model.expression, parts))
    except InputError as error:
        raise InputError(f"in the claimed R0: {error.message}") from None


def compare_r0(inquiry: Inquiry) -> None:
    model, r0 = inquiry.model, inquiry.r0
    if model.r0:
        from lyapgraph.search.review.claimed_r0 import compare

        inquiry.tell("comparing the claimed R0")
        true = r0.r0.inline() if r0 and r0.r0 and len(r0.r0.let) < 12 else None
        inquiry.claimed_r0 = compare(inquiry.structure, model.r0, _branches(model), true, model.exact_values)
