"""File names, case names and other text from outside, in a form that can be stored and shown."""

import os
import unicodedata

from cmfindex.errors import InputError, NotFoundError

MAX_CASE_NAME = 200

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


def check_case_name(name: str) -> None:
    """Refuse what cannot be the name of a case."""
    if not name.strip() or len(name) > MAX_CASE_NAME:
        raise InputError(f"a case name must have 1 to {MAX_CASE_NAME} characters, not all blank")
    if not is_storable(name):
        raise InputError("a case name must be valid Unicode without NUL characters")


def is_storable(text: str) -> bool:
    """Whether PostgreSQL can hold `text`."""
    return not any(each == "\0" or "\ud800" <= each <= "\udfff" for each in text)


def storable(text: str) -> str:
    """The text with escapes for what PostgreSQL cannot hold."""
    return text.encode(errors="backslashreplace").decode().replace("\0", r"\x00")


def is_within(path: str, folder: str) -> bool:
    """Whether `path` is `folder` or lies below it."""
    return path == folder or path.startswith(f"{folder.rstrip('/')}/")


def no_such_case(name: str) -> NotFoundError:
    return NotFoundError(f"there is no case named {name!r}")


def _steers(character: str) -> bool:
    """Joiners and unusual spaces do not: many scripts need them."""
    return (
        character in _BIDI_CONTROLS
        or character in _NONCHARACTERS
        or unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp")
    )
