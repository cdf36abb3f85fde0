"""Turns a file's bytes into text, whichever editor or instrument saved it."""

import codecs
import re

from denpa.errors import FormatError
from denpa.formats.code_pages import foreign_text

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY_FORMATS = {
    b"PK\x03\x04": "a zip archive or an Office document",
    b"\xd0\xcf\x11\xe0": "an old or password-protected Office document",
    b"\x89HDF": "an HDF5 file",
    b"\x1f\x8b": "a gzip archive",
    b"%PDF": "a PDF document",
    b"{\\rtf": "a rich-text document",
}
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")
_STRAY_BYTE = re.compile("[\udc80-\udcff]+")
_INVISIBLE = re.compile("[\ufeff\u200b-\u200f\u202a-\u202e\u2060\x1a]")


def decode_text(content: bytes, name: str) -> str:
    """Read UTF-8, UTF-16, UTF-32 or a Windows code page. Lines of the result end in a line feed alone."""
    for signature, description in _BINARY_FORMATS.items():
        if content.startswith(signature):
            raise FormatError(f"{name} is {description}, not plain text; save it as UTF-8 text")
    text = _decode(content, name).rstrip("\x00")
    text = text.replace("\x1a", "") if text.isascii() else _INVISIBLE.sub("", text)
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise FormatError(f"{name} is not text: line {line} has the control character {control.group()!r}")
    return text


def _decode(content: bytes, name: str) -> str:
    marked = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None) or _bare_utf16(content)
    try:
        return content.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        if marked:
            raise FormatError(
                f"{name} starts as {marked.upper()} but is damaged at byte {error.start}; save it again as UTF-8"
            ) from None
    if (foreign := foreign_text(content)) is not None:
        return foreign
    # Byte by byte, since an edit in another program can leave one Western letter in a UTF-8 file.
    return _STRAY_BYTE.sub(
        lambda stray: stray.group().encode(errors="surrogateescape").decode("cp1252", errors="replace"),
        content.decode(errors="surrogateescape"),
    )


def _bare_utf16(content: bytes) -> str | None:
    """Without a mark, UTF-16 shows in the zero byte of each ASCII character."""
    head = content[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) <= len(head) / 8 or min(even, odd) > max(even, odd) / 4:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"
