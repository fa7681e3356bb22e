"""How much is sampled, and from which streams. Effort is counted in work, so that a seed fixes the answer."""

from enum import IntEnum

NAME = "sampling"

NUMBERS_AT_ONCE = 8_000_000
"""How many floats one sample may hold."""


class Stream(IntEnum):
    """Independent samples. Nothing is chosen on CERTIFY."""

    TUNE = 10
    BATCH = 11
    COMPARE = 12
    CERTIFY = 13
    PILOT = 14
    REFUTE = 15


def runs_within(work: float, size: int, least: int, most: int) -> int:
    """How many runs of `size` numbers each fit into `work`."""
    return int(max(least, min(most, work / size)))
