"""The works that are cited, as a list of references and as BibTeX."""

from typing import NamedTuple

from lyapgraph.render.document.blocks import series


class Work(NamedTuple):
    """An article in the journal `where`, or without `pages` a book from that publisher."""

    authors: tuple[str, ...]
    title: str
    where: str
    year: int
    volume: int = 0
    pages: str = ""

    def __str__(self) -> str:
        end = f" {self.volume} ({self.year}), {self.pages}" if self.pages else f", {self.year}"
        return f"{series(self.authors)}, {self.title}, {self.where}{end}."


WORKS = {
    "berman": Work(
        ("A. Berman", "R. J. Plemmons"), "Nonnegative Matrices in the Mathematical Sciences", "SIAM", 1994
    ),
    "hale": Work(
        ("J. K. Hale", "S. M. Verduyn Lunel"), "Introduction to Functional Differential Equations", "Springer", 1993
    ),
    "waltman": Work(
        ("J. K. Hale", "P. Waltman"),
        "Persistence in infinite-dimensional systems",
        "SIAM J. Math. Anal.", 1989, 20, "388–395",
    ),
    "hirsch": Work(
        ("M. W. Hirsch", "H. L. Smith", "X.-Q. Zhao"),
        "Chain transitivity, attractivity, and strong repellors for semidynamical systems",
        "J. Dynam. Differential Equations", 2001, 13, "107–131",
    ),
    "hofbauer": Work(
        ("J. Hofbauer",),
        "An index theorem for dissipative semiflows",
        "Rocky Mountain J. Math.", 1990, 20, "1017–1031",
    ),
    "lasalle": Work(("J. P. LaSalle",), "The Stability of Dynamical Systems", "SIAM", 1976),
    "li": Work(
        ("M. Y. Li", "Z. Shuai"),
        "Global-stability problem for coupled systems of differential equations on networks",
        "J. Differential Equations", 2010, 248, "1–20",
    ),
    "mccluskey": Work(
        ("C. C. McCluskey",),
        "Complete global stability for an SIR epidemic model with delay — distributed or discrete",
        "Nonlinear Anal. Real World Appl.", 2010, 11, "55–59",
    ),
    "nagumo": Work(
        ("M. Nagumo",),
        "Über die Lage der Integralkurven gewöhnlicher Differentialgleichungen",
        "Proc. Phys.-Math. Soc. Japan", 1942, 24, "551–559",
    ),
    "seifert": Work(
        ("G. Seifert",),
        "Positively invariant closed sets for systems of delay differential equations",
        "J. Differential Equations", 1976, 22, "292–304",
    ),
    "shuai": Work(
        ("Z. Shuai", "P. van den Driessche"),
        "Global stability of infectious disease models using Lyapunov functions",
        "SIAM J. Appl. Math.", 2013, 73, "1513–1532",
    ),
    "smith": Work(("H. L. Smith",), "Monotone Dynamical Systems", "American Mathematical Society", 1995),
    "persistence": Work(
        ("H. L. Smith", "H. R. Thieme"),
        "Dynamical Systems and Population Persistence",
        "American Mathematical Society", 2011,
    ),
    "thieme": Work(
        ("H. R. Thieme",),
        "Persistence under relaxed point-dissipativity (with application to an endemic model)",
        "SIAM J. Math. Anal.", 1993, 24, "407–435",
    ),
    "watmough": Work(
        ("P. van den Driessche", "J. Watmough"),
        "Reproduction numbers and sub-threshold endemic equilibria for compartmental models of disease transmission",
        "Math. Biosci.", 2002, 180, "29–48",
    ),
    "zhao": Work(
        ("X.-Q. Zhao",),
        "Uniform persistence and periodic coexistence states in infinite-dimensional periodic semiflows with "
        "applications",
        "Canad. Appl. Math. Quart.", 1995, 3, "473–495",
    ),
}  # fmt: skip
_TEX = str.maketrans({"Ü": '{\\"U}', "ö": '{\\"o}', "–": "--", "—": "---"})


def bibtex_key(key: str) -> str:
    return f"lyapgraph:{key}"


def _entry(key: str, work: Work) -> str:
    # The initials are those that end in a point, and BibTeX must not guess where a surname begins.
    names = (author.rpartition(". ") for author in work.authors)
    fields = {"author": " and ".join(f"{surname}, {initials}." for initials, _, surname in names)}
    fields["title"] = f"{{{work.title}}}"
    if work.pages:
        fields |= {"journal": work.where, "volume": str(work.volume), "pages": work.pages}
    else:
        fields["publisher"] = work.where
    fields["year"] = str(work.year)
    lines = "".join(f"  {field} = {{{value.translate(_TEX)}}},\n" for field, value in fields.items())
    return f"@{'article' if work.pages else 'book'}{{{bibtex_key(key)},\n{lines}}}\n"


def bibtex() -> str:
    """Every work, so that one file serves the theorems about any number of models."""
    return "\n".join(["% Written by lyapgraph, for theorems.tex.\n", *(_entry(*each) for each in WORKS.items())])
