"""From a file to text."""

import codecs
import os
import unicodedata

from colgen.errors import InputError

FilePath = str | os.PathLike[str]

MOST_BYTES = 500_000_000

_MARKS = [  # UTF-32's marks begin like UTF-16's, so they come first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]


def read_bytes(path: FilePath, most: int | None = None) -> bytes:
    """Read a whole file, unless it is past the size limit."""
    most = most or MOST_BYTES
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            content = b"" if size > most else file.read(most + 1 if not size else -1)
    except OSError as error:
        raise InputError(f"{path}: can't be read: {error.strerror}") from None
    if max(size, len(content)) > most:
        raise InputError(f"{path}: the file is past the limit of {most // 10**6} MB")
    return content


def decode(content: bytes, name: str, encoding: str | None = None) -> tuple[str, list[str]]:
    """Decode a file and give every line the same ending. Return the text, and notes on any guess."""
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name}: this is an old or locked Excel file; save it as xlsx or CSV")
    notes = []
    chosen = encoding or _evident_encoding(content)
    try:
        try:
            text = content.decode(chosen or "utf-8")
        except UnicodeDecodeError:
            if chosen or _mostly_utf8(content):
                raise
            # Digits and separators are the same in all Windows code pages, so only labels depend on this.
            text = content.decode("cp1252")
            notes.append("read as Windows-1252; if labels look wrong, give --encoding")
    except UnicodeError as error:
        raise InputError(
            f"{name}: the text can't be decoded ({error}); save it as UTF-8, or give --encoding"
        ) from None
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}; try utf-8, utf-16 or cp1252") from None
    if "\0" in text:
        raise InputError(f"{name}: this is not a text file; save it as CSV")
    text = unicodedata.normalize("NFC", text.lstrip("\ufeff").rstrip("\x1a"))  # DOS ends files with Ctrl-Z
    return text.replace("\r\n", "\n").replace("\r", "\n"), notes


def _mostly_utf8(content: bytes) -> bool:
    """Tell UTF-8 with stray bytes, where one label could come out in two spellings, from a code page."""
    text = content.decode("utf-8", errors="replace")
    broken = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", errors="ignore")) - broken >= broken


def _evident_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:4000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
