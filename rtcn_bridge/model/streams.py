"""The random streams of a seed. They are independent, so nothing is certified on the runs that chose it."""

from enum import IntEnum, unique

import numpy as np


@unique
class Stream(IntEnum):
    """A number is part of what a seed means, so it never changes."""

    RESULT = 0  # The runs that the user sees, which also cross-check every verdict.
    LATEST_STARTS = 1
    PATH_HASHES = 2
    CORNERS = 3
    SIZE_DELAY = 4
    SWINGS = 5
    TUNE = 10
    BATCH = 11
    COMPARE = 12
    CERTIFY = 13
    PILOT = 14
    REFUTE = 15
    CERTIFY_AGAIN = 16
    CERTIFY_FINISH = 17
    COMPARE_CONES = 30
    ROUNDING = 40
    DRIVERS = 50  # Those of RESULT's runs, with a part for each name.
    COPULAS = 51
    WEATHER = 52
    COSTS = 53
    RISK_COSTS = 54
    LOADS = 60
    ORDER_SEARCH = 61
    COMPARE_ORDERS = 62
    REFUTE_WORK = 63
    COMPARE_PLANS = 70
    UPDATES = 71
    JOINT = 80
    JOINT_ROWS = 81
    PRESENT_RISK = 82
    REFUTE_DEADLINES = 90


def generator(seed: int, stream: Stream, *part: int) -> np.random.Generator:
    """Independent for each stream, and for each numbered `part` of one."""
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(stream, *part))))
