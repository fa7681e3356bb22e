"""The keywords `progress` and `cancel`, which every verb takes."""

from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from ..model.progress import Watcher

P = ParamSpec("P")
T = TypeVar("T")


def accept_watchers(verb: Callable[P, T]) -> Callable[P, T]:
    @wraps(verb)
    def watched_verb(*arguments: P.args, **options: P.kwargs) -> T:
        given: dict[str, Any] = options
        with Watcher(given.get("progress"), given.get("cancel")).watching():
            return verb(*arguments, **options)

    return watched_verb
