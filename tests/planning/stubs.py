"""What the tests' own planners have in common."""

from unified_planning.engines import Engine
from unified_planning.engines.mixins import OneshotPlannerMixin

from rtcn_bridge.planning.engines import RtcnEngine


class StubPlanner(Engine, OneshotPlannerMixin):
    """Takes any problem. A subclass gives `name` and `_solve`."""

    supported_kind = staticmethod(RtcnEngine.supported_kind)
    supports = staticmethod(lambda kind: True)

    def __init__(self):
        Engine.__init__(self)
        OneshotPlannerMixin.__init__(self)
