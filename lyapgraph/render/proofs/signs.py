"""Why a sign holds where that is not evident: the fewest facts from which the checker's prover still shows it."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from lyapgraph.algebra.calculus import STRICT, WEAK, Fact
from lyapgraph.algebra.facts import Facts
from lyapgraph.algebra.functions import every_atom
from lyapgraph.algebra.normal import cancel, denominators, expand, factored
from lyapgraph.algebra.poly import Poly, kind_of, symbol, term
from lyapgraph.algebra.signs import advised
from lyapgraph.errors import LyapgraphError
from lyapgraph.kernel.scope import Scope
from lyapgraph.render.document.blocks import Block, series
from lyapgraph.render.formulas import shapes
from lyapgraph.render.formulas.expression import Expr, chain, name, raw
from lyapgraph.render.formulas.writer import Writer
from lyapgraph.search.hopeless import is_false

# Each fact costs the prover a failed attempt, so larger proofs name their facts wholesale.
_MOST_FACTS, _MOST_SIGNS, _MOST_TERMS = 16, 40, 60
_EQUATIONS = "the equilibrium equations"

Reason = str | Expr
"""Words, or an inequality."""


class _Chosen(NamedTuple):
    """Some of the facts."""

    inequalities: tuple[Fact, ...] = ()
    equations: tuple[Poly, ...] = ()


def _bare(facts: Facts) -> Facts:
    """What is evident: the signs of the symbols alone."""
    return Facts(facts.weak, facts.moving, facts.focus, facts.saturating)


def _only(facts: Facts, chosen: _Chosen) -> Facts:
    found = _bare(facts)
    for fact in chosen.inequalities:
        found = found.given(fact.value, fact.relation)
    return found.given_zero(chosen.equations) if chosen.equations else found


def _needed(facts: Facts, p: Poly, relation: str) -> _Chosen | None:
    """Facts that give p > 0 or p >= 0, of which none can be left out. None if there are too many to try."""
    inequalities, equations = facts.inequalities, tuple(facts.equations.equations)
    near = tuple(fact for fact in inequalities if not fact.value.symbols.isdisjoint(p.symbols))
    close = tuple(facts.equations.near(p))

    def suffice(chosen: _Chosen) -> bool:
        return _only(facts, chosen).holds(p, relation)

    if len(p) > _MOST_TERMS:
        return None
    inside = tuple(fact for fact in near if fact.value.symbols <= p.symbols)
    tries = [_Chosen(), _Chosen(inside), _Chosen(near), _Chosen(near, close), _Chosen(inequalities, equations)]
    small = (each for each in dict.fromkeys(tries) if len(each.inequalities) + len(each.equations) <= _MOST_FACTS)
    if (found := next(filter(suffice, small), None)) is None:
        return None
    for left_out in (*reversed(found.equations), *reversed(found.inequalities)):
        fewer = _Chosen(*(tuple(x for x in part if x is not left_out) for part in found))  # type: ignore[arg-type]
        found = fewer if suffice(fewer) else found
    return found


class Signs:
    """Explains each sign once."""

    def __init__(self, w: Writer) -> None:
        self.w = w
        self._done: set[Poly] = set()

    def explained(
        self, scope: Scope, values: Iterable[Poly], facts: Facts | None = None, stated: Poly | None = None
    ) -> list[Block]:
        """Sentences on why none of the values is negative, unless that is evident.

        `facts` replace those of the scope, and `stated` >= 0 is a further one that the reader has just been told.
        """
        facts = facts or scope.facts
        with advised(is_false):
            if stated is None:
                return list(self._sentences(scope, values, facts, []))
            told = [self._fact(scope, _bare(facts), Fact(cancel(stated), WEAK))]
            return list(self._sentences(scope, values, facts.given(stated), told))

    def reasons(self, scope: Scope, p: Poly) -> list[str]:
        """The facts that make p positive."""
        with advised(is_false):
            facts = scope.facts
            return self._named(self._reasons(scope, facts, _bare(facts), p, _needed(facts, p, ">")))

    def _named(self, reasons: Iterable[Reason]) -> list[str]:
        found = list(dict.fromkeys(reasons))
        return [*self.w.items(x for x in found if isinstance(x, Expr)), *(x for x in found if isinstance(x, str))]

    def _sentences(self, scope: Scope, values: Iterable[Poly], facts: Facts, told: list[Reason]) -> Iterator[Block]:
        w = self.w
        bare, equations = _bare(facts), facts.equations.equations
        used, identities, derived = list[Reason](), list[Expr](), dict[str, list[Expr]]()
        for p in dict.fromkeys(part for value in values for part in self._doubtful(scope, facts, bare, value)):
            if p in self._done:
                continue
            self._done.add(p)
            relation, affordable = ">" if facts.positive(p) else ">=", len(self._done) <= _MOST_SIGNS
            if fact := next((fact for fact in facts.inequalities if _is_multiple(bare, p, fact.value)), None):
                used.append(self._fact(scope, bare, fact))
                continue
            constant = scope.is_constant(p)
            if constant and affordable and (other := shapes.without_subtraction(p, bare, equations)):
                identities.append(chain(w.read(p), "=", w.read(other)))
                continue
            reasons = self._reasons(scope, facts, bare, p, _needed(facts, p, relation) if affordable else None)
            if constant and reasons:
                derived.setdefault(series(self._named(reasons)), []).append(chain(w.read(p), relation, raw("0")))
            else:
                used += reasons
        if named := self._named(x for x in used if x not in told):
            yield f"Here we have used {series(named if len(named) <= 8 else ['the hypotheses', 'the bounds above'])}."
        if identities:
            yield (
                "Moreover, the equilibrium equations give"
                if named
                else "For the signs, note that by the equilibrium equations"
            )
            yield w.shown(identities)
        for place, (reason, lines) in enumerate(derived.items()):
            lead = "Also, from" if named or identities or place else "For the signs, note that from"
            yield from (f"{lead} {reason} we get", w.shown(lines))

    def _doubtful(self, scope: Scope, facts: Facts, bare: Facts, p: Poly) -> Iterator[Poly]:
        """The parts of p >= 0 whose signs are not evident: at best, the factors of each infected state's share."""
        if bare.signs.termwise(p) or not (p := cancel(p)) or not facts.nonnegative(p):
            return
        infected = set(scope.system.infected)
        shares = list(p.grouped(lambda m: tuple(sorted(term(m).symbols & infected))).values())
        for share in shares if all(map(facts.nonnegative, shares)) else [p]:
            if len(share) > _MOST_TERMS or len(denominators(share)) > 3:
                yield from [] if bare.signs.termwise(share) else [share]
                continue
            atoms = [atom for monomial in factored(share).terms for atom, power in monomial if power % 2]
            factors = [expand(symbol(atom)) for atom in atoms if kind_of(atom) != "symbol"]
            factors = [q for q in factors if not (bare.signs.termwise(q) or bare.signs.termwise(-q))]
            known = [fact.value for fact in facts.inequalities]
            signed = [
                -q if any(_is_multiple(bare, -q, x) for x in known) or not facts.nonnegative(q) else q for q in factors
            ]
            yield from signed if all(map(facts.nonnegative, signed)) else [share]

    def _fact(self, scope: Scope, bare: Facts, fact: Fact) -> Reason:
        """A fact by the name that the text has given it, or else as an inequality between two sums."""
        w = self.w
        for value, phrase in w.premises:
            if _is_multiple(bare, fact.value, scope.resolve(value)):
                return phrase
        above, below = shapes.sides(fact.value)
        for state, value in w.free_values.items() if w.mark == "0" else ():
            if _is_multiple(bare, fact.value, value - symbol(state)):
                return chain(name(state), fact.relation.replace(">", "<"), w.free_value(state))
        if scope.is_constant(below) and not scope.is_constant(above) or not below:
            return chain(w.read(above), fact.relation, w.read(below))
        return chain(w.read(below), fact.relation.replace(">", "<"), w.read(above))

    def _reasons(self, scope: Scope, facts: Facts, bare: Facts, p: Poly, chosen: _Chosen | None) -> list[Reason]:
        found: list[Reason]
        if chosen is None:
            found = [*(phrase for _, phrase in self.w.premises), *[_EQUATIONS] * bool(facts.equations.equations)]
            return [*found, *["the bounds above"] * bool(facts.on_states)]
        found = [*self._equations(scope, chosen.equations)]
        found += [self._fact(scope, bare, fact) for fact in chosen.inequalities]
        kinds = {atom.kind for atom in every_atom(p)}
        functions = [f for f in scope.system.data.functions if re.search(rf"(?<!\w){re.escape(f)}'?\(", str(p))]
        found += [f"the properties of {self.w.listed(map(name, functions))}"] * bool(functions)
        if kinds & {"exp", "log"} and not found:
            found.append("the monotonicity and convexity of the exponential function")
        return list(dict.fromkeys(found))

    def _equations(self, scope: Scope, equations: Sequence[Poly]) -> list[str]:
        owners = {cancel(scope.star(rate)): state for state, rate in scope.field.items()} if equations else {}
        if 0 < len(equations) <= 3 and all(p in owners for p in equations):
            states = self.w.listed(name(owners[p]) for p in equations)
            return [f"the equilibrium equation{'s' * (len(equations) > 1)} for {states}"]
        return [_EQUATIONS] * bool(equations)


def _is_multiple(bare: Facts, p: Poly, q: Poly) -> bool:
    """Whether p is q times something that is evidently positive."""
    if not q or not q.symbols & p.symbols or max(len(p), len(q)) > _MOST_TERMS:
        return False
    try:
        return bare.signs.termwise(factored(factored(p) * factored(q) ** -1)) == STRICT
    except (LyapgraphError, ZeroDivisionError):
        return False
