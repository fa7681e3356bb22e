"""The options that the commands share. Each is passed to the verb as the keyword of the same name."""

from typing import Annotated

from typer import Argument, Option


def _option(metavar: str | None, text: str, *names: str) -> object:
    return Option(*names, metavar=metavar, help=text, show_default=False)


File = Annotated[str, Argument(metavar="FILE", help="A project plan, a PDDL plan or a temporal network.")]
Epsilon = Annotated[
    str, _option("CHANCE", "Allowed chance that any constraint is broken: 0.05 (default) or 5%.")
]
Mode = Annotated[
    str | None,
    _option(
        "dynamic|strong|weak",
        "What a start may depend on: what has happened (default), nothing, or the whole future.",
    ),
]
Deadline = Annotated[
    str | None,
    _option("WHEN", "A date, or a number in the file's unit. The file's own count too."),
]
Minimize = Annotated[str, _option("makespan|risk", "Finish soonest (default), or fail least often.")]
WholeDays = Annotated[bool, _option(None, "Shorten by whole days only.", "--whole-days")]
Spread = Annotated[
    str | None,
    _option(
        "LESS,MORE",
        "For durations that state no uncertainty. Default for plans: 10%,30%. 20% is both ways; 0 is none.",
    ),
]
Risks = Annotated[str | None, _option("FILE", "Ranges, drivers and crash costs, as CSV or XLSX.")]
Domain = Annotated[str | None, _option("FILE", "The domain of a PDDL plan.")]
Problem = Annotated[str | None, _option("FILE", "The problem of a PDDL plan.")]
StatusDate = Annotated[str | None, _option("DATE", "Overrides the plan's own status date.")]
Select = Annotated[str | None, _option("NAME", "Which project or network, if the file has several.")]
Method = Annotated[str, _option("NAME", "auto (default), paths, exact, conic, sampling or paper.")]
Solver = Annotated[str | None, _option("clarabel|ecos", "The cone solver.")]
Runs = Annotated[int, _option("N", "Simulated runs. Default: 10000.")]
Seed = Annotated[int, _option("N", "The same input and seed give the same output. Default: 0.")]
TimeLimit = Annotated[float | None, _option("SECONDS", "Stop searching, and give the best answer so far.")]
Jobs = Annotated[int | None, _option("N", "Processes to spread files, or blocks of runs, over.")]
Cluster = Annotated[str | None, _option("ADDRESS", "A Dask scheduler to spread them over.")]
Output = Annotated[
    str | None,
    _option("FILE", "The plan with the answer in it; or .json, .csv or .xlsx.", "--output", "-o"),
]
Target = Annotated[str, _option("FILE", "The file to write. Its suffix sets the format.", "--output", "-o")]
To = Annotated[str | None, _option("FORMAT", "The format, where the suffix does not tell.")]
Pin = Annotated[bool, _option(None, "Write the robust starts into the plan as constraints.", "--pin")]
Report = Annotated[str | None, _option("FILE.html", "A self-contained report.")]
Json = Annotated[bool, _option(None, "The result as JSON, one line a file.", "--json")]
Epsilons = Annotated[str | None, _option("LIST", "The chances to try, such as 20%,5%,1%.")]
Deadlines = Annotated[str | None, _option("LIST", "The deadlines to price, with , or ; between.")]
