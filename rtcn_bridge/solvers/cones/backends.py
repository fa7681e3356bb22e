"""Second-order cone programmes in standard form, and the ways to solve them."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.util import find_spec
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...model.errors import InputError
from ...model.laws import Array
from ...model.question import Question
from ..declining import OutOfTime

Options = dict[str, float | str]

_CAUTIOUS = "clarabel, cautiously"
# On a degenerate programme Clarabel can stall near the optimum. Shorter steps and a looser goal get it there.
_CAUTIOUS_CLARABEL: Options = {
    "max_step_fraction": 0.8,
    **dict.fromkeys(("tol_feas", "tol_gap_abs", "tol_gap_rel"), 1e-6),
}
_ROUGH = 3e-3
_ROUGH_ECOS: Options = {"feastol": _ROUGH, "abstol": _ROUGH, "reltol": _ROUGH, "nitref": 1}
_ROUGH_CLARABEL: Options = {
    **dict.fromkeys(("tol_feas", "tol_gap_abs", "tol_gap_rel", "tol_ktratio"), _ROUGH),
    **dict.fromkeys(("iterative_refinement_enable", "equilibrate_enable", "presolve_enable"), False),
}


@dataclass(frozen=True)
class StandardForm:
    """Minimise `cost`·x. Of `matrix` x + `constant`, the first `linear` entries are at least 0.

    The rest form second-order cones of the sizes in `cones`.
    """

    cost: Array
    matrix: sparse.csc_matrix
    constant: Array
    linear: int
    cones: list[int]


class SolverOutput(NamedTuple):
    """`x` is None if the solver found nothing. Even then, only `infeasible` says that there is nothing."""

    x: Array | None = None
    duals: Array | None = None
    infeasible: bool = False


def solvers_for(question: Question) -> Iterator[str]:
    """The solver that was asked for; otherwise Clarabel, then ECOS if installed, then Clarabel again."""
    has_ecos = find_spec("ecos") is not None
    if question.solver == "ecos" and not has_ecos:
        raise InputError("the solver ECOS is not installed. Run 'pip install ecos', or leave out --solver.")
    yield question.solver or "clarabel"
    if question.solver is None and has_ecos:
        yield "ecos"
    if question.solver != "ecos":
        yield _CAUTIOUS


def _seconds(question: Question) -> float:
    if (seconds := question.seconds_left) <= 0:
        raise OutOfTime
    return seconds


def solve_with_cvxpy(solver: str, question: Question, form: StandardForm) -> SolverOutput:
    import cvxpy as cp

    x, matrix = cp.Variable(len(form.cost)), form.matrix.tocsr()
    constraints = [matrix[: form.linear] @ x + form.constant[: form.linear] >= 0] if form.linear else []
    sizes = np.array(form.cones, int)
    tops = form.linear + sizes.cumsum() - sizes
    for size in np.unique(sizes):  # cvxpy is quick only on whole matrices, so cones go in batches.
        top = tops[sizes == size]
        body = (top[:, None] + np.arange(1, size)).ravel()
        inside = cp.reshape(matrix[body] @ x + form.constant[body], (size - 1, len(top)), order="F")
        constraints.append(cp.SOC(matrix[top] @ x + form.constant[top], inside, axis=0))
    problem = cp.Problem(cp.Minimize(form.cost @ x), constraints)
    seconds = _seconds(question)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # "May be inaccurate": every solution is checked anyway.
            if solver == "ecos":
                problem.solve(solver=cp.ECOS)
            else:
                problem.solve(solver=cp.CLARABEL, **_clarabel_options(solver, seconds))
    except cp.SolverError:
        return SolverOutput()
    return SolverOutput(x.value, infeasible=problem.status == cp.INFEASIBLE)


def solve_directly(
    solver: str, question: Question, form: StandardForm, *, roughly: bool = False
) -> SolverOutput:
    """Importing cvxpy takes longer than solving a small programme, so `conic` does without it."""
    options = _clarabel_options(solver, _seconds(question))
    if solver == "ecos":
        return _ecos(form, _ROUGH_ECOS if roughly else {})
    return _clarabel(form, options | _ROUGH_CLARABEL if roughly else options)


def _clarabel_options(solver: str, seconds: float) -> Options:
    # QDLDL is the quicker on these programmes, and gives the same digits on any number of cores.
    options: Options = {"time_limit": seconds, "direct_solve_method": "qdldl"}
    return options | _CAUTIOUS_CLARABEL if solver == _CAUTIOUS else options


def _clarabel(form: StandardForm, options: Options) -> SolverOutput:
    import clarabel

    settings = clarabel.DefaultSettings()
    for name, value in {"verbose": False, **options}.items():
        setattr(settings, name, value)
    cones = [clarabel.NonnegativeConeT(form.linear), *map(clarabel.SecondOrderConeT, form.cones)]
    no_quadratic = sparse.csc_matrix((len(form.cost),) * 2)
    solution = clarabel.DefaultSolver(
        no_quadratic, form.cost, -form.matrix, form.constant, cones, settings
    ).solve()
    if str(solution.status) in ("Solved", "AlmostSolved", "MaxTime"):
        return SolverOutput(np.array(solution.x), np.array(solution.z))
    return SolverOutput(infeasible=str(solution.status) == "PrimalInfeasible")


def _ecos(form: StandardForm, options: Options) -> SolverOutput:
    import ecos

    cones = {"l": form.linear, "q": form.cones}
    solution = ecos.solve(form.cost, -form.matrix, form.constant, cones, verbose=False, **options)
    if solution["info"]["exitFlag"] in (0, 10):  # Optimal, or nearly.
        return SolverOutput(solution["x"], solution["z"])
    return SolverOutput(infeasible=solution["info"]["exitFlag"] == 1)
