"""The shape of the network file. It checks what is read, and gives formats/network.schema.json."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Discriminator, Field, Tag

Number = Annotated[float, Field(strict=True)]


class Record(BaseModel):
    """Keys that we do not know are kept apart, so that the reader can warn of them."""

    model_config = ConfigDict(extra="allow", coerce_numbers_to_str=True)


class Copula(Record):
    name: str
    loading: Number = 1.0


class FactorRecord(Record):
    probability: Number = 1.0
    planned: Number | None = None
    copula: Copula | None = None


class Uniform(FactorRecord):
    law: Literal["uniform"]
    low: Number
    high: Number


class ThreePoint(FactorRecord):
    law: Literal["triangular", "pert"]
    low: Number
    mode: Number
    high: Number


class Normal(FactorRecord):
    law: Literal["normal"]
    mean: Number
    sd: Number
    low: Number | None = None
    high: Number | None = None


class LogNormal(FactorRecord):
    law: Literal["lognormal"]
    mu: Number
    sigma: Number
    shift: Number | None = None


class Discrete(FactorRecord):
    law: Literal["discrete"]
    values: list[Number]
    weights: list[Number]


class Empirical(FactorRecord):
    law: Literal["empirical"]
    values: list[Number]
    tails: list[Number]


class Deviations(FactorRecord):
    law: Literal["deviations"]
    mean: Number
    low: Number | None = None
    high: Number | None = None
    forward: Number | None = None
    backward: Number | None = None


class Sum(Record):
    constant: Number = 0.0
    factors: dict[str, Number] = {}


def _kind_of_amount(value: Any) -> str:
    return "sum" if isinstance(value, dict | Sum) else "number"


Amount = Annotated[
    Annotated[Number, Tag("number")] | Annotated[Sum, Tag("sum")], Discriminator(_kind_of_amount)
]
AnyFactor = Annotated[
    Uniform | ThreePoint | Normal | LogNormal | Discrete | Deviations | Empirical, Field(discriminator="law")
]


class Crash(Record):
    limit: Number
    cost: Number = 1.0


class Constraint(Record):
    source: str = Field(alias="from")
    target: str = Field(alias="to")
    lower: Amount | None = None
    upper: Amount | None = None
    duration: Amount | None = None
    crash: Crash | None = None
    label: str | None = None
    clock: str | None = None
    uses: dict[str, Number] | None = None


class Resource(Record):
    capacity: Number


class Season(Record):
    first: Number
    last: Number
    slowdown: Amount


class Weather(Record):
    first: Number
    lost: list[str]
    seasons: list[Season] = []


class Clock(Record):
    shifts: list[tuple[Number, Number]]
    horizon: Number
    period: Number
    rate: Number = 1.0
    weather: Weather | None = None


class NetworkFile(Record):
    """A Robust Temporal Constraint Network."""

    format: Literal["rtcn"] = "rtcn"
    version: Literal[1, 2, 3, 4] = 1
    origin: str = "origin"
    unit: str | None = None
    assumptions: list[str] = []
    unmodelled: list[str] = []
    clocks: dict[str, Clock] = {}
    openings: dict[str, str] = {}
    resources: dict[str, Resource] = {}
    factors: dict[str, AnyFactor] = {}
    constraints: list[Constraint]
