"""File names, and other text from outside, in a form that can be stored and shown."""

import os
import unicodedata

_BIDI_CONTROLS = frozenset(
    "\u061c\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"
)
_NONCHARACTERS = frozenset("\ufffe\uffff")


def path_text(path: str | os.PathLike[str]) -> str:
    r"""A path as valid Unicode, whatever the locale. A byte that is not UTF-8 becomes `\xNN`."""
    try:
        return os.fsencode(path).decode("utf-8", "backslashreplace")
    except UnicodeEncodeError:  # Text that did not come from this file system.
        return os.fspath(path).encode("utf-8", "backslashreplace").decode()


def printable(text: str) -> str:
    """The text with escapes for the characters that would steer a terminal or reorder a line."""
    if text.isprintable():
        return text
    return "".join(ascii(each)[1:-1] if _steers(each) else each for each in text)


def _steers(character: str) -> bool:
    """Joiners and unusual spaces do not: many scripts need them."""
    return (
        character in _BIDI_CONTROLS
        or character in _NONCHARACTERS
        or unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp")
    )
