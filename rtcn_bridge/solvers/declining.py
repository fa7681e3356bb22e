"""How a method gives up. That never shows that the network is not controllable."""

from collections.abc import Callable
from functools import wraps

from ..model.errors import RtcnError
from ..model.network import Network
from ..model.question import Answer, Question, Verdict
from ..model.rules import Rules

Solve = Callable[[Network, Question], Answer]
WEATHER = "Only the method auto takes weather into account, by sampling, and only in dynamic or weak mode."
NOT_INDEPENDENT = "A proof takes the factors as independent, and some of these are drawn together."


class Declined(RtcnError):
    """The method does not apply, or cannot finish. `advice` names a method that might."""

    def __init__(self, reason: str, advice: str | None = None) -> None:
        super().__init__(reason)
        self.advice = advice

    def answer(self, method: str, rules: Rules | None = None) -> Answer:
        return Answer.undecided(method, str(self), rules, self.advice)


class TooLarge(Declined):
    def __init__(self, count: int, limit: int, what: str) -> None:
        super().__init__(
            f"The cone programme would be too large: {count:,} {what}, where the limit is {limit:,}.",
            "Use --method paths for a project plan, and otherwise --method exact or --method sampling.",
        )


class OutOfTime(Declined):
    def __init__(self) -> None:
        super().__init__("The time limit came before any rules were proved. Allow more time.")


def for_independent_factors(method: str) -> Callable[[Solve], Solve]:
    """Where factors are drawn together, only a yes for the whole of their ranges stands."""

    def guard(solve: Solve) -> Solve:
        @wraps(solve)
        def solve_or_decline(network: Network, question: Question) -> Answer:
            if not network.copulas:
                return solve(network, question)
            if not question.epsilon and (answer := solve(network, question)).verdict is Verdict.CONTROLLABLE:
                return answer
            return Declined(NOT_INDEPENDENT, "Use --method sampling.").answer(method)

        return solve_or_decline

    return guard
