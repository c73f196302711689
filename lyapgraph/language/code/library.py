"""The functions of the languages' libraries that are arithmetic, or that only arrange a vector."""

from lyapgraph.language.code.dialects import PYTHON, R, first_index
from lyapgraph.language.code.phrases import Phrase
from lyapgraph.language.code.quantities import Quantities
from lyapgraph.language.code.values import (
    ELEMENTARY,
    Value,
    Vector,
    as_vector,
    elementwise,
    matrix_product,
    summed,
    transposed,
)
from lyapgraph.language.names import split_words
from lyapgraph.language.trees import number

_UNCHANGED = split_words(
    "array asarray float double int tuple list copy tolist as.list as.numeric as.vector as.double unname Matrix vector"
)
_FLATTENED = split_words("c concatenate hstack unlist ravel flatten vertcat")
LONGEST = 300  # the most steps of a range, and the last index


def library_call(name: str, arguments: Vector, phrase: Phrase, dialect: str, quantities: Quantities) -> Value | None:
    """The value of a call, or None if the function is not known."""
    if (name, dialect) in (("list", R), ("dict", PYTHON)):
        return arguments
    if name == "struct":
        return Vector(arguments.items[1::2], list(map(str, arguments.items[::2]))[: len(arguments.items) // 2])
    if name in _FLATTENED:
        return arguments.flat()
    given = [item for key, item in zip(arguments.keys, arguments.items, strict=True) if key != "dtype"]
    if function := ELEMENTARY.get((name.lower(), len(given))):
        return elementwise(function, phrase, *given)
    if name == "deal":
        return Vector(given)
    if name in ("dot", "matmul") and len(given) == 2:
        return matrix_product(given[0], given[1], phrase)
    if name in ("zeros", "ones", "empty", "numeric", "rep") and given:
        fill = given.pop(0) if name == "rep" else number(int(name == "ones"))
        sizes = [quantities.whole(each, phrase) for each in Vector(given).flat().items]
        for size in reversed([size for size in sizes if size != 1][:2] or [1]):
            fill = Vector([fill] * len(counted(phrase, [0, size], 0).items))
        return as_vector(fill).flat() if name == "rep" else fill
    if name in ("range", "seq_len") and given:
        first = first_index(dialect)
        ends = [first] * (len(given) == 1) + [quantities.whole(each, phrase) for each in given]
        return counted(phrase, ends, first)
    if len(given) != 1:
        return None
    if name in _UNCHANGED or name == "num2cell":
        return given[0]
    if name in ("t", "transpose"):
        return transposed(given[0])
    if quantities.is_free(given[0]):
        return None
    if name in ("len", "length", "numel", "size") and not as_vector(given[0]).is_matrix:
        return number(len(as_vector(given[0]).items))
    if name in ("zeros_like", "empty_like"):
        return Vector([number(0)] * len(as_vector(given[0]).items))
    return summed(given[0], phrase) if name == "sum" else None


def counted(phrase: Phrase, ends: list[int], last: int) -> Vector:
    """From a start to an end by a step. `last` is 1 if the end is included."""
    step = ends[2] if len(ends) > 2 else 1
    if step == 0 or abs(ends[1] - ends[0]) > LONGEST * abs(step) or max(map(abs, ends)) > 10**9:
        raise phrase.error(f"this range has more steps than the limit of {LONGEST}")
    return Vector([number(i) for i in range(ends[0], ends[1] + (last if step > 0 else -last), step)])
