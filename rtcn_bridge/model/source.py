"""The file that a model was read from, kept so that a writer can give it back."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Source:
    """`name` is the path as the user gave it, `format` the adapter's name, and `data` the unpacked bytes."""

    name: str
    format: str
    data: bytes = field(repr=False)
