"""This module reads a file as text, and detects the encoding in which it was saved."""

import codecs
import os
import re
from pathlib import Path

from mission.errors import MissionError, SourceLocation, warn
from mission.formats.output import register_input

MAX_BYTES = 8 * 2**20

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

_JAPANESE = re.compile("[°\u3040-\u30ff]|[\u4e00-\u9fff]{2}")
_RUSSIAN = re.compile("[\u0401\u0410-\u042f]?[\u0430-\u044f\u0451]*|[\u0401\u0410-\u042f]+")
_HALF_WIDTH_KANA_OR_PRIVATE_USE = re.compile("[\uff61-\uff9f\ue000-\uf8ff]")


def read_text(path: Path, max_bytes: int = MAX_BYTES) -> str:
    """Return a file's text in its detected encoding, with plain line ends. Refuse a large one."""
    location = SourceLocation(str(path))
    register_input(path)
    try:
        with path.open("rb") as file:
            fits = os.fstat(file.fileno()).st_size <= max_bytes
            raw = file.read(max_bytes + 1) if fits else b""
    except OSError as error:
        raise MissionError(f"cannot be read: {error.strerror}.", location) from None
    if not fits or len(raw) > max_bytes:
        raise MissionError(f"is larger than the limit of {max_bytes >> 20} MiB.", location)
    text = _decode(raw, _detect_encoding(raw, location))
    if text is None or "\0" in text:
        raise MissionError("is not a text file. Save it as text in UTF-8.", location)
    text = text.lstrip("\ufeff").rstrip("\x1a")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text if text.isascii() else re.sub("[\u00a0\u202f\u3000]", " ", text)


def _detect_encoding(raw: bytes, location: SourceLocation) -> str:
    """Return the name of the text encoding of a file's bytes. Warn at `location` of a guess."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if raw.startswith(mark):
            return encoding
    if raw.count(0) > len(raw) / 5:
        return "utf-16-le" if raw[1::2].count(0) > raw[::2].count(0) else "utf-16-be"
    if _decode(raw, "utf-8") is not None:
        return "utf-8"
    damaged = raw[:MAX_BYTES].decode("utf-8", "replace")
    bad_count = damaged.count("\ufffd")
    if 0 < 2 * bad_count <= len(re.findall("[^\0-\x7f\ufffd]", damaged)):
        line = damaged.count("\n", 0, damaged.index("\ufffd")) + 1
        problem = "has a character that is not UTF-8, though the rest is. Type it again."
        raise MissionError(problem, SourceLocation(location.file, line))
    # Detectors need more text than a degree sign and a name, so two common code pages come first.
    japanese = _decode(raw, "cp932") or ""
    if _JAPANESE.search(japanese) and not _HALF_WIDTH_KANA_OR_PRIVATE_USE.search(japanese):
        return "cp932"
    if not re.search(rb"[\x80-\xff]{4}", raw) and _decode(raw, "cp1252") is not None:
        return "cp1252"
    guess = _guess_encoding(raw[:MAX_BYTES])
    if guess is not None:
        warn(f"was read as {guess}. If its text looks wrong, save it as UTF-8.", location)
    return guess or "utf-8"


def _guess_encoding(raw: bytes) -> str | None:
    """Return the most likely legacy code page of some bytes, or None if none fits."""
    # The detector mistakes a few words of Russian or Chinese for Korean, so test for those first.
    words = re.findall(r"[^\W\d_]+", _decode(raw, "cp1251") or "")
    non_ascii = [word for word in words if not word.isascii()]
    if non_ascii and all(map(_RUSSIAN.fullmatch, non_ascii)):
        return "cp1251"
    if _decode(raw, "gb2312") and re.search("[\u4e00-\u9fff]", _decode(raw, "cp949") or "\u4e00"):
        return "gbk"
    from charset_normalizer import from_bytes

    best = from_bytes(raw).best()
    return best.encoding if best else None


def _decode(raw: bytes, encoding: str) -> str | None:
    """Return the bytes as text, or None if they are not valid in this encoding."""
    try:
        return raw.decode(encoding)
    except UnicodeError:
        return None
