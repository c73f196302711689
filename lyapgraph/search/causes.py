"""Every cause for which the search for a proof gives up, with the part of the argument that it belongs to."""

from enum import Enum

from lyapgraph.kernel.system import Kind


class Cause(Enum):
    """An obstacle's `about` fills the gaps in the `words`."""

    def __init__(self, kind: Kind, words: str) -> None:
        self.kind, self.words = kind, words

    HYPOTHESIS = "certificate", "{}"
    """One that the checker names, or that reading the model's structure does."""
    TOO_LARGE = "bound", "the expressions grew too large"

    UNBOUNDED = "boundedness", "no total shows that {} {} bounded"
    CONTINUUM = "disease-free equilibrium", "the disease-free states form a continuum of equilibria"
    NO_RECOVERY = "disease-free equilibrium", "without infection, {}"
    NOT_SMOOTH = "no threshold", "there is no threshold: the incidence is not smooth where nobody is infected"
    EMPTY = "no threshold", "the claim is empty"
    ALWAYS_INVADED = "no threshold", "the claim is empty: an equilibrium with these zeros can always be invaded"
    NO_EQUILIBRIUM = "no threshold", "the claim is empty: an equilibrium with these zeros does not exist"
    REDUCIBLE = "persistence", "{} each have a threshold of their own: the next-generation matrix is reducible"
    MAY_SURVIVE = "limit", "{} may not die out"
    UNSETTLED = "LaSalle", "{} is not shown to be at the equilibrium on the largest invariant set in D' = 0"

    # Functions and their bounds
    NO_CONSTRUCTION = "bound", "no construction gives a Lyapunov function in {}"
    NO_FUNCTION = "bound", "no construction gives a Lyapunov function"
    CONSTANT_FUNCTION = "function", "D does not depend on the state"
    NO_WEIGHTS = "bound", "no weights on Volterra terms cancel the infection terms"
    NO_UPSTREAM_WEIGHTS = "bound", "no weights cancel the terms in {}"
    NEGATIVE_WEIGHT = "bound", "a weight may be negative"
    NEGATIVE_PRODUCT_WEIGHT = "bound", "the weight that cancels a product of states may be negative"
    SAME_SIGNS = "cycle", "{} and {} are not shown to act on each other with opposite signs"
    UNABSORBED_TERM = "bound", "nothing absorbs the term in {}"
    RAISED_BY_ABSENT = "bound", "a state that vanishes may raise D"

    # Sums of squares
    LINEAR_TERM = "bound", "the term that is linear in {0} - star({0}) does not cancel"
    CONSTANT_TERM = "bound", "the expression does not vanish at the equilibrium"
    UNABSORBED_PRODUCTS = "bound", "no square absorbs the products of {}"
    LONG_SQUARES = "bound", "completing the squares gives expressions that are too long"
    NEGATIVE_SQUARE = "bound", "a square may have the wrong sign"
    NO_SQUARES = "bound", "no sum of squares was found ({})"

    # Weaker results
    UNBOUNDED_RATE = "threshold", "no constant bounds a rate of infection"
    MANY_INFECTED = "threshold", "there are too many infected states for a threshold in closed form"
    LONG_THRESHOLD = "threshold", "the stronger threshold is too long to state"
    NO_DISEASE_LEFT = "model", "what is left is no longer a model of an endemic disease"

    # Given values
    MANY_STATES = "model", "the model has more than {} states"
    NOT_RATIONAL = "model", "the rates must be rational functions, and {} is not one"
    NO_SINGLE_ATTRACTOR = "model", "in floats, {} locally stable equilibria were found"
    HIGH_DEGREE = "model", "the equilibrium is not found to be algebraic of degree {} or less"
    LARGE_BLOCK = "function", "{} states depend on one another, and the limit is {}"
    NO_DESCENT = "function", "no function was found for {}"
    INEXACT = "bound", "the solution in floats could not be made exact"
    RISES = "bound", "the function rises"

    # Delays
    NEW_COORDINATE = "coordinate", "the function needs the new coordinate {}"
    MAY_STAY_AT_THRESHOLD = "threshold", "at R0 = 1 the infection may stay"
    NO_FUNCTIONAL = "bound", "the search for a functional was given up"
