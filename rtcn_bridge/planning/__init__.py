"""The unified-planning engines. See docs/planning.md."""

from __future__ import annotations

from importlib.util import find_spec
from typing import Any


def register(environment: Any = None) -> None:
    """Add the validator and repairer `rtcn`, and the planners `rtcn[PLANNER]`, to unified-planning.

    They are used only when asked for by name, so no default changes. Calling it again does nothing.

    Parameters
    ----------
    environment
        unified-planning's global one, unless another is given.
    """
    from unified_planning.environment import get_environment

    factory = get_environment(environment).factory
    if "rtcn" in factory.engines:
        return
    preferred = list(factory.preference_list)
    factory.add_engine("rtcn", f"{__name__}.engines", "RtcnEngine")
    factory.add_meta_engine("rtcn", f"{__name__}.engines", "RtcnPlanner")
    if "rtcn[kairos]" not in factory.engines and find_spec("up_kairos"):
        factory.add_engine("rtcn[kairos]", f"{__name__}.kairos", "RtcnKairos")
    factory.preference_list = preferred
