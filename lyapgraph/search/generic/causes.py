"""Every cause for which the search for a proof for every size stops."""

from enum import StrEnum

from lyapgraph.errors import LyapgraphError


class Cause(StrEnum):
    """What a stop is `about` fills the gaps in the words."""

    # More than a family can state
    DELAYS = "the model has delays"
    REGION = "the region is not the whole orthant"
    PARTLY_INFECTED = "only some members of {} are infected"
    KIND_OF_ONE_MEMBER = "the kind of {} says nothing of the other members of {}"
    NOT_SATURATING = 'the function {} is of the kind "{}"'
    PART_OF_MATRIX = "the indices of the irreducible matrix {} do not run from 1 to one size"
    TWO_EQUATIONS = "at other sizes some state has two equations"
    NO_LEAST_SIZE = "at other sizes some state has no equation, or two"

    # The terms of the equations
    SUM_INSIDE = "a sum of states stands in a denominator or under a function"
    SEVERAL_STATEMENTS = "{} is used where {} is given by several statements"
    INDEX_IN_SUM = "the indices of {} could not be changed"
    NO_INFECTION = "no term has both an infected state and an uninfected one"
    DEPENDENT_RANGE = "in a sum of infections, the range of {} depends on another index of the sum"
    UNEQUAL_SHARES = "the share of {} that enters {} depends on who infects"

    # The digraph
    UNINFECTED_CYCLE = "the uninfected {} pass to one another"
    NO_SINGLE_SOURCE = "the term {} of {}' does not come from one infected state"
    NOT_PROPORTIONAL = "the term {} of {}' is not proportional to the susceptibles"

    # A proof as given
    OTHER_EQUILIBRIUM = "only a function about the positive equilibrium is checked with generic indices"
    NO_SINGLE_STATE = "the function of the vertex {} does not have volterra(x) for exactly one infected x"
    NO_VOLTERRA_TERM = "the function has no term volterra(x) for an infected x"


class Stopped(LyapgraphError):
    """Ends the search for a proof for every size."""

    def __init__(self, cause: Cause, *about: object) -> None:
        super().__init__(cause.format(*about))
        self.cause, self.about = cause, about
