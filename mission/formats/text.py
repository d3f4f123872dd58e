"""A file's bytes as text, in whichever encoding it was saved."""

import codecs
import os
import re
from pathlib import Path

from mission.errors import MissionError, SourceLocation, warn
from mission.formats.output import register_input

MAX_BYTES = 8 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

_JAPANESE = re.compile("[°\u3040-\u30ff]|[\u4e00-\u9fff]{2}")
_RUSSIAN = re.compile("[\u0401\u0410-\u042f]?[\u0430-\u044f\u0451]*|[\u0401\u0410-\u042f]+")
_MISREAD_AS_JAPANESE = re.compile("[\uff61-\uff9f\ue000-\uf8ff]")  # half-width kana, private use


def read_text(path: Path, max_bytes: int = MAX_BYTES) -> str:
    """The text, with plain line ends and spaces and no byte-order mark."""
    place = SourceLocation(str(path))
    register_input(path)
    try:
        with path.open("rb") as file:
            small = os.fstat(file.fileno()).st_size <= max_bytes
            raw = file.read(max_bytes + 1) if small else b""
    except OSError as error:
        raise MissionError(f"cannot be read: {error.strerror}.", place) from None
    if not small or len(raw) > max_bytes:
        raise MissionError(f"is larger than the limit of {max_bytes >> 20} MiB.", place)
    try:
        text = raw.decode(_encoding(raw, place))
    except UnicodeError:
        text = "\0"
    if "\0" in text:
        raise MissionError("is not a text file. Save it as text in UTF-8.", place)
    text = text.lstrip("\ufeff").rstrip("\x1a")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text if text.isascii() else re.sub("[\u00a0\u202f\u3000]", " ", text)


def _encoding(raw: bytes, place: SourceLocation) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    if raw.count(0) > len(raw) / 5:
        return "utf-16-le" if raw[1::2].count(0) > raw[::2].count(0) else "utf-16-be"
    if _decoded(raw, "utf-8") is not None:
        return "utf-8"
    damaged = raw[:MAX_BYTES].decode("utf-8", "replace")
    stray = damaged.count("\ufffd")
    if 0 < 2 * stray <= len(re.findall("[^\0-\x7f\ufffd]", damaged)):
        line = damaged.count("\n", 0, damaged.index("\ufffd")) + 1
        problem = "has a character that is not UTF-8, though the rest is. Type it again."
        raise MissionError(problem, SourceLocation(place.file, line))
    # Detectors need more text than a degree sign and a name, so the usual two come first.
    japanese = _decoded(raw, "cp932") or ""
    if _JAPANESE.search(japanese) and not _MISREAD_AS_JAPANESE.search(japanese):
        return "cp932"
    if not re.search(rb"[\x80-\xff]{4}", raw) and _decoded(raw, "cp1252") is not None:
        return "cp1252"
    guess = _guess(raw[:MAX_BYTES])
    if guess is not None:
        warn(f"was read as {guess}. If its text looks wrong, save it as UTF-8.", place)
    return guess or "utf-8"


def _guess(raw: bytes) -> str | None:
    """The detector takes a few words of Russian or Chinese for Korean, so those are told first."""
    words = re.findall(r"[^\W\d_]+", _decoded(raw, "cp1251") or "")
    foreign = [word for word in words if not word.isascii()]
    if foreign and all(map(_RUSSIAN.fullmatch, foreign)):
        return "cp1251"
    if _decoded(raw, "gb2312") and re.search("[\u4e00-\u9fff]", _decoded(raw, "cp949") or "\u4e00"):
        return "gbk"
    from charset_normalizer import from_bytes

    best = from_bytes(raw).best()
    return best.encoding if best else None


def _decoded(raw: bytes, encoding: str) -> str | None:
    try:
        return raw.decode(encoding)
    except UnicodeError:
        return None
