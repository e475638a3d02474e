"""Decoding a text file, and reading its numbers with their line structure."""

from __future__ import annotations

import codecs
import math
import re
from pathlib import Path

from cflp_core.errors import InputError

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def read_text(path: Path) -> str:
    """The file's text, without the byte-order marks and DOS padding that old copies carry."""
    try:
        raw = path.read_bytes()
    except OSError as error:
        why = "it is a folder" if path.is_dir() else error.strerror
        raise InputError(f"cannot read {path}: {why}") from None
    wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = raw.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = raw[: error.start].count(b"\n") + 1
        raise InputError(f"{path}: line {line} is not UTF-8 text; save the file as UTF-8") from None
    return text.replace("\0", " ").replace("\x1a", " ")


def parse_number(word: str, line: int) -> float:
    """One finite decimal number. ``float`` alone would also take ``nan`` and ``1_000``."""
    if _NUMBER.fullmatch(word) and math.isfinite(value := float(word)):
        return value
    hint = "; use a decimal point and no thousands separator" if "," in word else ""
    raise InputError(f"line {line}: {word[:30]!r} is not a number{hint}")
