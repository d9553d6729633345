import os

import pytest

from cmfindex.names import path_text, printable


def test_any_path_becomes_valid_unicode():
    assert path_text(os.fsdecode("Запись ".encode() + b"\xe9.wav")) == "Запись \\xe9.wav"
    assert path_text("\ud800") == "\\ud800"


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("a\x1b[2Jb\n", "a\\x1b[2Jb\\n"),
        ("\x9b\x7f\u2028", "\\x9b\\x7f\\u2028"),
        ("call\u202evaw.exe", "call\\u202evaw.exe"),
        ("\udce9", "\\udce9"),
        ("通話\u3000<b>\u200c\\", "通話\u3000<b>\u200c\\"),
    ],
)
def test_only_characters_that_steer_are_escaped(text, shown):
    assert printable(text) == shown
