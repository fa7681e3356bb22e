"""How much is sampled. Effort is counted in work, so that a seed fixes the answer."""

from ...model.network import Network
from ...model.question import Question

NAME = "sampling"

NUMBERS_AT_ONCE = 8_000_000
"""How many floats one sample may hold."""


def runs_within(work: float, size: int, least: int, most: int) -> int:
    """How many runs of `size` numbers each fit into `work`."""
    return int(max(least, min(most, work / size)))


def is_worth_sampling(network: Network, question: Question) -> bool:
    return question.epsilon > 0 and network.can_be_sampled and not network.is_certain
