"""What the theorems of one report share, with delays or without: their hypotheses, and what has been told already."""

from collections.abc import Hashable, Iterator, Sequence

from lyapgraph.certificate.steps import Limit, Step
from lyapgraph.certificate.theorems import Function, Theorem
from lyapgraph.kernel.scope import Scope
from lyapgraph.kernel.setting import CheckedSetting
from lyapgraph.render.document.blocks import Block, series, with_proof
from lyapgraph.render.formulas.writer import R0, Writer
from lyapgraph.render.proofs.digraph import Vertices
from lyapgraph.render.proofs.lemmas import SYSTEM
from lyapgraph.render.proofs.model import ENDEMIC, part
from lyapgraph.render.proofs.steps import Narration

IN_TURN = (
    "Take the totals on the left in turn. Once the earlier ones are bounded, the derivative of the next is below a "
    "negative constant when that total is large. So each is ultimately bounded."
)


def hypothesis_of(function: Function) -> str:
    endemic = function.equilibrium == "endemic"
    return f"Let ${ENDEMIC}$ be a positive equilibrium of {SYSTEM}." if endemic else rf"Let ${R0}\le 1$."


def on_domain(steps: Sequence[Step]) -> list[Block]:
    """Why the steps before a function are taken, although only its derivative is claimed."""
    why = "We first see that the stated relations hold along every entire solution, and so at the equilibrium."
    return [why] if any(isinstance(step, Limit) for step in steps) else []


class Statements:
    """`propositions` collects those that are asked for. `setting` and `place` are those of the current proof.

    A statement with its proof is a generator, which is run only once the setting and the mark are its own. It first
    yields the statement without its conditions.
    """

    FUNCTION, STATE = "function", "positive state"
    setting: CheckedSetting
    place: str

    def __init__(self, w: Writer) -> None:
        self.w = w
        self.propositions: list[Block] = []
        self._references: dict[tuple[str, Hashable], str] = {}
        self._told: dict[str, str] = {}

    def begin(self, setting: CheckedSetting, key: str) -> None:
        """Turn to the theorem with the label `key`."""
        self.setting, self.place, system = setting, f"Theorem\u00a0@{{{key}}}", setting.system
        values = {x: system.names.read(p).value for x, p in (setting.data.disease_free or {}).items()}
        self.w.free_values = {x: p for x, p in values.items() if p}
        self.w.suppose(system.names, system.data.assume, setting.conditions)

    def part(self, core: Sequence[str]) -> tuple[str, str, str]:
        return part(self.w, core, self.setting.system.infected)

    def narration(self, scope: Scope) -> Narration:
        return Narration(self.w, scope, self._told, self.place)

    def assuming(self, at: str | None = None) -> str:
        """The conditions. Those on an equilibrium are left out, unless it is said `at` which one they hold."""
        conditions = [each for each in self.setting.conditions if at or "star(" not in each]
        where = f" at {at}" * any("star(" in each for each in conditions)
        return f"Assume that {self.w.listed(conditions)}{where}. " if conditions else ""

    def _theorem(
        self, setting: CheckedSetting, theorem: Theorem | Function, key: str, blocks: Iterator[Block], at: str
    ) -> list[Block]:
        self.begin(setting, key)
        about = theorem.equilibrium if isinstance(theorem, Function) else theorem.claim
        with self.w.marking("0" if about == "disease_free" else "*"):
            statement, *proof = blocks
        return with_proof("theorem", key, [f"{self.assuming(at)}{statement}"], proof)

    def _proposition(self, about: Hashable, blocks: Iterator[Block], among: list[Block]) -> str:
        """A reference to the proposition, which is written when it is first needed, and needs no condition twice."""
        subject = ("", about) if ("", about) in self._references else (self.assuming(), about)
        if subject not in self._references:
            key, outer = f"proposition-{len(self._references) + 1}", self.place
            self.place = self._references[subject] = f"Proposition\u00a0@{{{key}}}"
            with self.w.marking("0"):
                statement, *proof = blocks
            among += with_proof("proposition", key, [f"{self.assuming()}{statement}"], proof)
            self.place = outer
        return self._references[subject]

    def decreases(
        self, hypothesis: str, preface: Sequence[Block], scope: Scope, steps: Sequence[Step], given: Vertices | None
    ) -> Iterator[Block]:
        """That somebody's function has D >= 0 and D' <= 0. `given` is a digraph that the report has already listed."""
        w, narration = self.w, self.narration(scope)
        narration.given, narration.converges = given, False
        proof = list(narration.tell(steps))
        domain = series(w.items(narration.scope.domain))
        yield (
            rf"{hypothesis} Then the {self.FUNCTION} ${w.D}$ below satisfies ${w.D}\ge 0$ and ${w.D}'\le 0$ at every "
            f"{self.STATE} in ${w.region}$" + (f" where {domain}." if domain else ".")
        )
        yield from (*preface, *proof)
