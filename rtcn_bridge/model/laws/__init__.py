"""Probability laws."""

from .base import Array, Flags, Indices, Law
from .bounded import Pert, Triangular, Uniform
from .conditioned import Joint, JointDraws, Tabulated, Truncated
from .deviations import Deviations
from .discrete import Discrete
from .empirical import Empirical
from .gaussian import LogNormal, Normal

__all__ = [
    "LAWS",
    "Array",
    "Deviations",
    "Discrete",
    "Empirical",
    "Flags",
    "Indices",
    "Joint",
    "JointDraws",
    "Law",
    "LogNormal",
    "Normal",
    "Pert",
    "Tabulated",
    "Triangular",
    "Truncated",
    "Uniform",
]

LAWS: dict[str, type[Law]] = {
    law.name: law for law in (Uniform, Triangular, Pert, Normal, LogNormal, Discrete, Deviations, Empirical)
}
