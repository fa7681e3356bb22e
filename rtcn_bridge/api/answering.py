"""Ask a method about a case."""

from __future__ import annotations

from ..model.errors import located
from ..model.progress import stage
from ..model.question import Answer, Mode
from ..model.result import Result
from ..solvers import method
from ..solvers.precedence import Precedence
from .case import Case
from .findings import Findings
from .forking import forked_map
from .options import Settings
from .results import build_result
from .workers import workers

_LARGE = 4000  # Points. Below this, a block of runs takes about as long as Python takes to start.


def answer(case: Case, settings: Settings, minimize: str | None) -> Result:
    deadline = case.deadline(settings.deadline)
    question = settings.question(None if deadline is None else case.time_of(deadline), minimize)

    def solve() -> Answer:
        with located(case.name), stage("Finding and proving rules"):
            found: Answer = method(settings.method).solve(case.network, question)
            return found

    with workers(settings.jobs, settings.cluster, is_large=len(case.network.points) >= _LARGE) as mapper:
        can_guess = (
            mapper is forked_map and settings.method in ("auto", "paths") and question.mode is not Mode.STRONG
        )
        if can_guess and (precedence := Precedence.of(case.network)):
            # The rules are all but sure to be the early ones, so they are run while another core proves them.
            early = Findings(case, question, Answer.undecided("paths", "", precedence.early_rules()), mapper)
            simulation, found = early.side_by_side(lambda: early.simulation, solve)
            findings = Findings(case, question, found, mapper)
            findings.precedence = precedence
            if found.rules == early.answer.rules:
                findings.simulation = simulation
        else:
            findings = Findings(case, question, solve(), mapper)
        return build_result(findings, deadline)
