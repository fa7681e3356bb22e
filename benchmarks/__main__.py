"""python -m benchmarks [NAME ...] prints each figure beside its peer, as the rows of a Markdown table."""

import os
import sys
from importlib import import_module

SUITES = (
    "tightness",
    "experience",
    "speed",
    "registers",
    "release",
    "crashing",
    "msproject",
    "levelling",
    "crews",
    "corners",
    "risks",
    "ranking",
    "cones",
    "networks",
    "least_risk",
    "pddl",
    "page",
    "replanning",
    "planning",
    "execution",
)

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(SUITES):
        sys.exit(f"There is no benchmark '{min(unknown)}'. Choose from: {', '.join(SUITES)}.")
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # An installed package is compiled.
    print("| measure | ours | beside | ratio | target | met |\n| --- | --- | --- | --- | --- | --- |")
    for suite in sys.argv[1:] or SUITES:
        for figure in import_module(f"benchmarks.{suite}").measure():
            print(f"| {' | '.join(figure[:-1])} | {'yes' if figure.met else '**no**'} |", flush=True)
