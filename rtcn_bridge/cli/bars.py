"""Progress bars on standard error. They appear once the work has taken a moment, and leave no trace."""

from __future__ import annotations

import sys
import threading

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskID, TextColumn, TimeElapsedColumn

_PATIENCE = 0.7  # Seconds.


class Bars:
    def __enter__(self) -> Bars:
        columns = TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
        self._progress = Progress(
            *columns, console=Console(stderr=True), transient=True, redirect_stdout=sys.stdout.isatty()
        )
        self._timer = threading.Timer(_PATIENCE, self._progress.start)
        self._timer.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._timer.cancel()
        self._timer.join()
        if self._progress.live.is_started:
            self._progress.stop()

    def begin(self, description: str, total: int | None) -> int:
        return self._progress.add_task(description, total=total if total and total > 1 else None)

    def advance(self, work: int) -> None:
        self._progress.advance(TaskID(work))

    def end(self, work: int) -> None:
        self._progress.remove_task(TaskID(work))
