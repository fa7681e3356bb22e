"""One module or folder a method. Each sees only a network, and defines::

def solve(network: Network, question: Question) -> Answer
"""

from importlib import import_module
from types import ModuleType

from ..model.network import Network
from ..model.question import Answer, Question
from .declining import WEATHER
from .rounding import with_room_for_rounding

METHODS = ("auto", "paper", "conic", "paths", "exact", "sampling")
_HOMES = {"paper": "cones.paper", "conic": "cones.conic"}


def method(name: str) -> ModuleType:
    """Imported late, since some methods load a cone solver."""
    return import_module(f"{__name__}.{_HOMES.get(name, name)}")


def solve_by(name: str, network: Network, question: Question) -> Answer:
    if network.has_weather and name not in ("auto", "sampling"):
        return Answer.undecided(name, WEATHER)
    return with_room_for_rounding(method("auto" if network.has_weather else name).solve, network, question)
