"""Proved finish dates and start-time rules for plans with uncertain durations."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

# Each name is imported when it is first used, so that `rtcn --help` loads nothing heavy.
_HOMES = {
    "api": (
        "check", "check_many", "compare", "convert", "crash", "learn", "rank", "read", "relax", "schedule",
        "sweep",
        "template", "write",
    ),
    "adapters.inputs": ("NamedBytes",),
    "planning": ("register",),
    "model.builder": ("NetworkBuilder", "from_networkx", "to_networkx"),
    "model.errors": (
        "CancelledError", "InputError", "InternalError", "OutputError", "RtcnError", "TableError",
    ),
    "model.network": ("Network",),
    "model.plan": ("Plan",),
    "model.progress": ("Progress",),
    "model.question": ("Basis", "Mode", "Verdict"),
    "model.result": ("Result",),
    "simulation.dispatcher": ("Dispatcher",),
}  # fmt: skip

__all__ = [
    "Basis", "CancelledError", "Dispatcher", "InputError", "InternalError", "Mode", "NamedBytes", "Network",
    "NetworkBuilder", "OutputError", "Plan", "Progress", "Result", "RtcnError", "TableError", "Verdict",
    "check", "check_many", "compare", "convert", "crash", "from_networkx", "learn", "rank", "read",
    "register",
    "relax", "schedule", "sweep", "template", "to_networkx", "write",
]  # fmt: skip

if TYPE_CHECKING:
    from .adapters.inputs import NamedBytes
    from .api import (
        check,
        check_many,
        compare,
        convert,
        crash,
        learn,
        rank,
        read,
        relax,
        schedule,
        sweep,
        template,
        write,
    )
    from .model.builder import NetworkBuilder, from_networkx, to_networkx
    from .model.errors import CancelledError, InputError, InternalError, OutputError, RtcnError, TableError
    from .model.network import Network
    from .model.plan import Plan
    from .model.progress import Progress
    from .model.question import Basis, Mode, Verdict
    from .model.result import Result
    from .planning import register
    from .simulation.dispatcher import Dispatcher


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
