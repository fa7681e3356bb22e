"""Limits on input, well above real use. Past them the answer is a quick refusal."""

from .errors import InputError

FILE_BYTES = 512 * 2**20  # Also after unpacking.
TEXT_BYTES = 64 * 2**20  # JSON, tables and plain text, which are held whole as objects.
JSON_VALUES = 8_000_000  # Each takes tens of bytes once parsed, however short its text.
NESTING = 100
TASKS = 200_000
CONSTRAINTS = 2_000_000
CLAIMS = 50_000  # That are levelled. Time grows with the square of their number.
RUNS = 10_000_000
MAGNITUDE = 1e15  # Of any time or weight; beyond it a float cannot count whole units.


def require_at_most(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"more than {limit:,} {what}, which is the limit. Use fewer, or split the input.")
