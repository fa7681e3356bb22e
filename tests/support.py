"""What the tests share: where things are, and the independent auditor."""

import importlib.util
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"
DATA = SHARED / "data"

needs_shared = pytest.mark.skipif(not DATA.is_dir(), reason="the public sample files are not here")
needs_mpxj = pytest.mark.skipif(not importlib.util.find_spec("mpxj"), reason="needs the mpxj extra")


def auditor():
    """The module that runs a result's rules with none of our code. Skips the test without it."""
    path = SHARED / "tools" / "audit.py"
    if not path.is_file():
        pytest.skip("the auditor is not here")
    spec = importlib.util.spec_from_file_location("audit", path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def codes(notes):
    return [note.code for note in notes]


def note_with(code, notes):
    """The one note that has this code."""
    (note,) = (note for note in notes if note.code == code)
    return note
