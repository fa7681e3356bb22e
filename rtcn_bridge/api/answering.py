"""Ask a method about a case."""

from __future__ import annotations

from ..model.errors import located
from ..model.progress import stage
from ..model.result import Result
from ..solvers import method
from .case import Case
from .findings import Findings
from .options import Settings
from .results import build_result
from .workers import workers

_LARGE = 4000  # Points. Below this, a block of runs takes about as long as Python takes to start.


def answer(case: Case, settings: Settings, minimize: str | None) -> Result:
    deadline = case.deadline(settings.deadline)
    question = settings.question(None if deadline is None else case.time_of(deadline), minimize)
    with located(case.name), stage("Finding and proving rules"):
        found = method(settings.method).solve(case.network, question)
    with workers(settings.jobs, settings.cluster, is_large=len(case.network.points) >= _LARGE) as mapper:
        return build_result(Findings(case, question, found, mapper), deadline)
