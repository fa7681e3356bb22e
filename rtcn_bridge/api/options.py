"""The types of the verbs' keywords."""

from ..options import ExecutionOptions, Options, ReadingOptions

__all__ = ["ExecutionOptions", "Options", "ReadingOptions"]
