"""Cofactors multiplied out: a term for each rooted spanning tree.

The terms are multiplied, collected and sorted as tuples of integers, and become SymPy last, in the form that SymPy
would have given them in fifty times as long.
"""

import math
from bisect import insort
from collections import Counter
from itertools import product

import sympy

from lyapgraph.errors import TooLargeError
from lyapgraph.graph.cofactors.trees import count_text, log_tree_counts, rooted_trees
from lyapgraph.graph.terms import Rows
from lyapgraph.notation.long_expressions import CANONICAL, build

Product = tuple[sympy.Expr, ...]


def expand(rows: Rows, limit: int) -> list[sympy.Expr]:
    """Every cofactor as a sum of products. rows[i][j] is a list of summands."""
    counts = log_tree_counts([{j: sum(map(_count, parts)) for j, parts in row.items()} for row in rows])
    _refuse_beyond(limit, list(counts.values()), len(rows))
    summands = [{j: [term for a in parts for term in _products(a)] for j, parts in row.items()} for row in rows]
    occurring = [factor for row in summands for terms in row.values() for term in terms for factor in term]
    factors = sorted(set(occurring), key=CANONICAL)
    rank = {factor: n for n, factor in enumerate(factors)}
    ranked = [{j: [tuple(rank[x] for x in term) for term in terms] for j, terms in row.items()} for row in summands]
    plain = all(map(_is_plain, factors))
    distinct = plain and len({x.as_base_exp()[0] for x in factors if not x.is_Number}) == len(occurring)

    def cofactor(root: int) -> sympy.Expr:
        trees = [tuple(sorted(tree)) for tree in rooted_trees(ranked, root)]
        if distinct:
            return _sum(trees, factors)
        if plain:
            return _sum(*_collected(trees, factors))
        return sympy.Add(*(sympy.Mul(count, *(factors[n] for n in tree)) for tree, count in Counter(trees).items()))

    return [cofactor(root) if root in counts else sympy.S.Zero for root in range(len(rows))]


def _refuse_beyond(limit: int, log_counts: list[float], size: int) -> None:
    if not log_counts:
        return
    most = max(log_counts)
    total = most + math.log(sum(math.exp(count - most) for count in log_counts))
    # A term of a large digraph is long, and counts for several.
    allowed = max(limit, 0) * 20 // max(size, 20)
    if total > math.log(allowed + 0.5):
        raise TooLargeError(
            f"the expanded cofactors would have {count_text(total)} terms ({count_text(most)} in the longest), and the "
            f"limit for {size} vertices is {allowed:,}. Use the named steps instead."
        )


def _count(a: sympy.Expr) -> int:
    return sum(map(_count, a.args)) if a.is_Add else math.prod(map(_count, a.args)) if a.is_Mul else 1


def _products(a: sympy.Expr) -> list[Product]:
    """The terms of a weight, each as its factors."""
    if a.is_Add:
        return [term for part in a.args for term in _products(part)]
    if a.is_Mul:
        return [sum(choice, ()) for choice in product(*map(_products, a.args))]
    return [(a,)]


def _is_plain(factor: sympy.Expr) -> bool:
    """Whether multiplying by it only adds an exponent or scales a coefficient."""
    base, exponent = factor.as_base_exp()
    return factor.is_Rational or (exponent.is_Integer and (base.is_Symbol or (base.is_Add and exponent.is_negative)))


def _collected(
    trees: list[tuple[int, ...]], factors: list[sympy.Expr]
) -> tuple[list[tuple[int, ...]], list[sympy.Expr]]:
    """Multiply out each tree and add like terms. Return the terms as ranks in a new sorted list of factors."""
    bases = list(dict.fromkeys(x.as_base_exp()[0] for x in factors if not x.is_Number))
    place = {base: n for n, base in enumerate(bases)}
    powers = [None if x.is_Number else (place[x.as_base_exp()[0]], int(x.as_base_exp()[1])) for x in factors]
    terms: dict[frozenset[tuple[int, int]], sympy.Rational | int] = {}
    for tree, coefficient in Counter(trees).items():
        exponents: dict[int, int] = {}
        for n in tree:
            if power := powers[n]:
                exponents[power[0]] = exponents.get(power[0], 0) + power[1]
            else:
                coefficient *= factors[n]
        key = frozenset(item for item in exponents.items() if item[1])
        terms[key] = terms.get(key, 0) + coefficient
    made = {(n, exponent): bases[n] ** exponent for n, exponent in set().union(*terms)}
    numbers = {c: sympy.Rational(c) for c in set(terms.values())}
    result = sorted(numbers.values(), key=CANONICAL) + sorted(made.values(), key=CANONICAL)
    rank = {factor: n for n, factor in enumerate(result)}
    ranks = {key: rank[factor] for key, factor in (*made.items(), *numbers.items())}
    return [tuple(sorted(ranks[x] for x in (key if c == 1 else (c, *key)))) for key, c in terms.items() if c], result


def _sum(terms: list[tuple[int, ...]], factors: list[sympy.Expr]) -> sympy.Expr:
    """The sum of unlike terms, each a sorted tuple of ranks."""
    factor = factors.__getitem__
    products = sorted(sorted(term for term in terms if len(term) > 1), key=len)
    parts = [build(sympy.Mul, *map(factor, term)) for term in products]
    for term in terms:
        if len(term) <= 1:
            insort(parts, factors[term[0]] if term else sympy.S.One, key=CANONICAL)
    return build(sympy.Add, *parts) if len(parts) > 1 else sympy.Add(*parts)
