"""Every command and every piece of Python in the manual is run as typed, and every link leads somewhere."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT

PAGES = sorted([ROOT / "README.md", *ROOT.glob("docs/**/*.md"), *ROOT.glob("formats/*.md")])
NEEDS_EXTRAS = {"planning.md": ("up_aries", "up_kairos"), "mpxj.md": ("mpxj",), "risks.md": ("mpxj",)}


def blocks(page, *languages):
    fenced = re.findall(r"^```(\w+)\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)
    return [code for language, code in fenced if language in languages]


def commands(page):
    """The package is installed already, and the tests and benchmarks are not run from inside the tests."""
    for line in "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines():
        parts = [
            part for part in line.split(" && ") if not re.match(r"pip |pytest|python -m benchmarks", part)
        ]
        if any(parts):
            yield " && ".join(parts)


def run(command, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "PYTHONPATH": str(ROOT), "COLUMNS": "110"}
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, encoding="utf-8")


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "sh", "python")], ids=lambda page: page.name)
def test_the_page_works_as_typed(page, tmp_path):
    for module in NEEDS_EXTRAS.get(page.name, ()):
        pytest.importorskip(module)
    for folder in ("examples", "formats", "docs"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    printed = ""
    for command in commands(page):
        done = run(["bash", "-c", command], tmp_path)
        is_a_verdict = command.startswith("rtcn ") and done.returncode in (1, 3)
        assert done.returncode == 0 or is_a_verdict, f"{command}\n{done.stderr}"
        printed += done.stdout
    if script := "\n".join(blocks(page, "python")):
        done = run([sys.executable, "-c", script], tmp_path)
        assert done.returncode == 0, done.stderr
    if page == ROOT / "README.md":
        # Another NumPy may draw other numbers, so only the words and the figures' places are compared.
        shown, real = (
            re.sub(r"\s+", " ", re.sub(r"[\d.:]+|\b[A-Z][a-z]{2}\b", "", t))
            for t in (blocks(page, "text")[0], printed)
        )
        assert shown.split("Tasks that matter")[0].strip() in real


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_leads_to_a_file(page):
    targets = re.findall(
        r"\]\((?!https?:|#)([^)#\s]+)", re.sub(r"(?s)```.*?```|`[^`\n]*`", "", page.read_text("utf-8"))
    )
    assert [target for target in targets if not (page.parent / target).exists()] == []
