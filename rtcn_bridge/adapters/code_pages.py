"""Which code page a file is in, when it is not Unicode and does not say."""

from __future__ import annotations

import codecs
import re
import unicodedata
from collections.abc import Iterable

_WESTERN = "windows-1252"
# What Windows saves in, the commonest first; then what Excel's "MS-DOS" and "Macintosh" CSV and Unix use.
_WINDOWS = (
    *(f"windows-{page}" for page in (1252, 1250, 1251, 1254, 1256, 1253, 1255, 1257, 1258)),
    *("gb18030", "cp932", "cp949", "cp950", "cp874"),
)
_OTHERS = ("cp850", "cp852", "cp866", "mac-roman", "iso8859-2", "iso8859-5", "koi8-r", "euc-jp")
_SAMPLE_BYTES = 2**16
# A Greek, Cyrillic, Hebrew, Arabic or Thai letter that touches a Latin one; a control; a piece of a box.
_ODD = re.compile(
    "(?<=[A-Za-z])[\u0370-\u0e7f]|[\u0370-\u0e7f](?=[A-Za-z])|[\x80-\x9f\u2500-\u259f\ue000-\uf8ff]"
)
# What an English text holds too, in Windows-1252: a sign or a letter on its own, a unit, a space by a number.
_COMMONPLACE = re.compile(
    rb"(?<![A-Za-z\x80-\xff])(?:[\x80-\xff]|[ckm]?m[\xb2\xb3]|\xb5m|[Nn]\xba|\xb0[CF])(?![@-~\x80-\xff])"
    rb"|(?<=\d)\xa0(?![\x80-\xff])|(?<![\x80-\xff])\xa0(?=\d)"
)
# A few accents say little, so a rarer page must be this many times as likely to be taken.
_ODDS_AGAINST = {_WESTERN: 1.0} | dict.fromkeys(_WINDOWS[1:], 1.2) | dict.fromkeys(_OTHERS, 1.6)


def likely_code_pages(data: bytes, names: Iterable[str] = ()) -> list[str]:
    """The likeliest first: by how much of `names` the text then holds, and next by its statistics."""
    sample = _sample(data)
    readings = {}
    for page in _ODDS_AGAINST:
        try:
            readings[page] = _decode_sample(sample, page)
        except UnicodeError:
            continue
    known, confidence = _spellings("\n".join(names)), _confidences(sample)
    says_nothing = _COMMONPLACE.sub(b"", sample).isascii()

    def merit(page: str) -> tuple[int, bool, bool, float]:
        text = readings[page]
        shared = len(known & _spellings(text)) if known else 0
        # "Qualità" is also a word that ends in a Cyrillic letter, which the statistics do not mind.
        is_plausible = 4 * len(_ODD.findall(text)) <= len(text) - len(text.encode("ascii", "ignore"))
        odds = confidence.get(text, 0.0) / _ODDS_AGAINST[page]
        return shared if shared > 1 else 0, says_nothing and page == _WESTERN, is_plausible, odds

    return sorted(readings, key=merit, reverse=True)


def _sample(data: bytes) -> bytes:
    """The fields that are not ASCII, whole: markup and English headings would drown a few names."""
    fields: dict[bytes, None] = {}
    size = position = 0
    # No code page of ours has one of these as the second byte of a letter.
    high, end = re.compile(rb"[\x80-\xff]"), re.compile(rb'[\t\n\r",;<>]|\Z')
    for _ in range(_SAMPLE_BYTES):
        if size > _SAMPLE_BYTES or not (match := high.search(data, position)):
            break
        before = end.split(data[max(position, match.start() - 200) : match.start()])[-2]
        stop = end.search(data, match.start())
        position = stop.start() if stop else len(data)
        field = before + data[match.start() : position]
        size += 0 if field in fields else len(field)
        fields[field] = None
    return b"\n".join([*fields, b""])[:_SAMPLE_BYTES]


def _decode_sample(sample: bytes, page: str) -> str:
    """The sample may be cut in the middle of a letter."""
    return codecs.getincrementaldecoder(page)().decode(sample)


def _confidences(sample: bytes) -> dict[str, float]:
    """By the text that results, since the detector may name any of the pages that give it."""
    import chardet

    confidences: dict[str, float] = {}
    for guess in chardet.detect_all(sample, ignore_threshold=True):
        try:
            confidences.setdefault(_decode_sample(sample, guess["encoding"] or "ascii"), guess["confidence"])
        except (LookupError, UnicodeError):
            continue
    return confidences


def _spellings(text: str) -> set[str]:
    """Each run of three characters that is not ASCII. Unlike whole names, they are in a pattern too."""
    words = re.findall(r"[^\s!-/:-@[-`{-~]+", unicodedata.normalize("NFKC", text).casefold())
    padded = {f" {word[:200]} " for word in words if not word.isascii()}
    runs = {word[start : start + 3] for word in padded for start in range(len(word) - 2)}
    return {run for run in runs if not run.isascii()}
