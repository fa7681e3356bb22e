"""`rtcn[kairos]`. unified-planning does not find Kairos by itself, and adding it would change defaults."""

from up_kairos import KairosEngine

from .engines import RtcnPlanner

RtcnKairos = RtcnPlanner[KairosEngine]  # type: ignore[type-arg]
