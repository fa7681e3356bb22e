"""Any program that reads PDDL files and gives a timed plan, as a planner."""

from __future__ import annotations

import os
import shlex
import shutil
import signal
import subprocess
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from unified_planning.engines import Engine
from unified_planning.engines.mixins import OneshotPlannerMixin
from unified_planning.engines.results import LogLevel, LogMessage, PlanGenerationResult
from unified_planning.engines.results import PlanGenerationResultStatus as Status
from unified_planning.exceptions import UPException
from unified_planning.io import PDDLWriter
from unified_planning.model import ProblemKind

from ..adapters.pddl.plan_text import parse_plan
from ..adapters.pddl.steps import MOST_BYTES
from ..adapters.pddl.syntax import own_name
from ..model.errors import InputError
from .given import bind_steps

_EXAMPLE = 'Give it as in "popf {domain} {problem}".'
_LAST_WORDS = 240


class CommandPlanner(Engine, OneshotPlannerMixin):
    """The `command` has {domain} and {problem} in it, and {plan} if it writes its plan to a file."""

    def __init__(self, command: str) -> None:
        Engine.__init__(self)
        OneshotPlannerMixin.__init__(self)
        try:
            self._words = shlex.split(command.replace("\\", "\\\\") if os.name == "nt" else command)
        except ValueError as error:
            raise InputError(f"the planner's command cannot be read: {error}. {_EXAMPLE}") from None
        if "{domain}" not in command or "{problem}" not in command:
            raise InputError(f"the planner's command does not say where its two files go. {_EXAMPLE}")
        if shutil.which(self._words[0]) is None:
            raise InputError(
                f"the program '{self._words[0]}' was not found, or cannot be run. Give its path."
            )
        self._has_worked = False

    @property
    def name(self) -> str:
        return Path(self._words[0]).name

    @staticmethod
    def supported_kind() -> ProblemKind:
        return ProblemKind()

    @staticmethod
    def supports(problem_kind: ProblemKind) -> bool:
        return True  # Only the program knows.

    def _solve(
        self, problem: Any, heuristic: Any = None, timeout: float | None = None, output_stream: Any = None
    ) -> PlanGenerationResult:
        writer = PDDLWriter(problem)
        with tempfile.TemporaryDirectory(prefix="rtcn-") as scratch:
            folder = Path(scratch)
            files = {name: folder / f"{name}.pddl" for name in ("domain", "problem")} | {
                "plan": folder / "plan"
            }
            writer.write_domain(str(files["domain"]))
            writer.write_problem(str(files["problem"]))
            words = self._words
            for name, path in files.items():
                words = [word.replace(f"{{{name}}}", str(path)) for word in words]
            code = _run(words, folder, timeout)
            # Anytime planners number their files, and may be stopped in the middle of one.
            written = sorted(folder.glob("plan*"), key=lambda path: (len(path.name), path.name), reverse=True)
            texts = [_read_end(path) for path in (*written, folder / "out")]
            complaint = _read_end(folder / "err").strip() or texts[-1].strip()
        for text in texts:
            with suppress(InputError):
                steps = parse_plan(text)[0]
                break
        else:
            return self._report_failure(code, complaint)
        self._has_worked = True
        named = [
            replace(s, action=_name(writer, s.action), arguments=tuple(_name(writer, a) for a in s.arguments))
            for s in steps
        ]
        return PlanGenerationResult(Status.SOLVED_SATISFICING, bind_steps(problem, named), self.name)

    def _report_failure(self, code: int | None, complaint: str) -> PlanGenerationResult:
        if code is None:
            return PlanGenerationResult(Status.TIMEOUT, None, self.name)
        # Some planners say "no plan" by an exit status too.
        status = Status.INTERNAL_ERROR if code and not self._has_worked else Status.UNSOLVABLE_INCOMPLETELY
        text = (
            f"It gave no timed plan, and ended with status {code}: {complaint[-_LAST_WORDS:] or 'no output'}"
        )
        return PlanGenerationResult(status, None, self.name, log_messages=[LogMessage(LogLevel.ERROR, text)])


def _run(words: Sequence[str], folder: Path, timeout: float | None) -> int | None:
    """The exit status, or None if it ran out of time. Whatever it started is ended with it."""
    with (folder / "out").open("wb") as out, (folder / "err").open("wb") as err:
        process = subprocess.Popen(
            words, stdin=subprocess.DEVNULL, stdout=out, stderr=err, start_new_session=True
        )
    try:
        return process.wait(timeout)
    except subprocess.TimeoutExpired:
        return None
    finally:
        with suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL) if hasattr(os, "killpg") else process.kill()
        process.wait()


def _read_end(path: Path) -> str:
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - MOST_BYTES, 0))
        return file.read().decode(errors="replace")


def _name(writer: Any, written: str) -> str:
    try:
        return own_name(writer.get_item_named(written).name)
    except UPException:
        return written
