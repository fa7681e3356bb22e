"""From a network and what has happened, to the network of what remains. See docs/execution.md."""

from .conditioning import condition_on_range
from .remainder import Remainder, remainder_of

__all__ = ["Remainder", "condition_on_range", "remainder_of"]
