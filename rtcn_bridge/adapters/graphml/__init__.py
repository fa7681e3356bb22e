"""The CSTNU Tool's GraphML for STNs, STNUs and PSTNs: see formats/graphml.md."""

from ..files import InputFile
from .reader import read

__all__ = ["read", "recognises"]


def recognises(file: InputFile) -> bool:
    return file.xml_root_name == "graphml"
