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
NEEDS_EXTRAS = {"planning.md": ("up_aries", "up_kairos")}


def name_page(page):
    return page.relative_to(ROOT).as_posix()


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


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "sh", "python")], ids=name_page)
def test_the_page_works_as_typed(page, tmp_path):
    for module in NEEDS_EXTRAS.get(page.name, ()):
        pytest.importorskip(module)
    for folder in ("examples", "formats", "docs"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    printed = ""
    for command in commands(page):
        process = run(["bash", "-c", command], tmp_path)
        is_a_verdict = command.startswith("rtcn ") and process.returncode in (1, 3)
        assert process.returncode == 0 or is_a_verdict, f"{command}\n{process.stderr}"
        printed += process.stdout
    if script := "\n".join(blocks(page, "python")):
        process = run([sys.executable, "-c", script], tmp_path)
        assert process.returncode == 0, process.stderr
    if page == ROOT / "README.md":
        # Another NumPy may draw other numbers, so only the words and the figures' places are compared.
        shown, real = (
            re.sub(r"\s+", " ", re.sub(r"[\d.:]+|\b[A-Z][a-z]{2}\b", "", t))
            for t in (blocks(page, "text")[0], printed)
        )
        assert shown.split("Tasks that matter")[0].strip() in real


def read_prose(page):
    return re.sub(r"(?ms)^```.*?^```", "", page.read_text("utf-8"))


def list_links(page):
    """Each link within the repository, as the file that it leads to and the anchor there, if any."""
    prose = re.sub(r"`[^`\n]*`", "", read_prose(page))
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose):
        yield (page.parent / path).resolve() if path else page, anchor


def list_anchors(page):
    """The anchors that GitHub makes from the headings."""
    headings = re.findall(r"(?m)^#+ (.*)", read_prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=name_page)
def test_every_link_leads_to_a_file_and_a_heading(page):
    for target, anchor in list_links(page):
        assert target.exists()
        assert not anchor or anchor in list_anchors(target), target


def test_every_page_is_linked_from_another():
    linked = {target for page in PAGES for target, _ in list_links(page) if target != page}
    assert {page.resolve() for page in PAGES} - linked <= {(ROOT / "README.md").resolve()}
