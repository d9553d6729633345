import pytest

from cmfindex.errors import InputError
from cmfindex.report.exhibits import assign
from tests.report.scene import digest, finding, place, result_of

PATHS = ["case/phone/a.wav", "case/phone/b.wav", "case/chat.zip/a.wav", "case/c.wav"]
RECORDINGS = result_of([finding(place(each, 0, 1), place(each, 2, 1)) for each in PATHS]).recordings


def test_the_narrowest_name_holds():
    exhibits = {"b.wav": "2", "./case/": "0", "phone": "1", digest(PATHS[2])[:8]: "3"}
    assigned = assign(exhibits, RECORDINGS)
    assert [assigned[digest(path), path] for path in PATHS] == ["1", "2", "3", "0"]
    assert list(assign({"chat.zip": "x"}, RECORDINGS)) == [(digest(PATHS[2]), PATHS[2])]


@pytest.mark.parametrize(
    ("name", "cause"), [("a.wav", "fits 2"), ("pho", "no file"), ("", "no file")]
)
def test_a_name_must_fit_one_place(name, cause):
    with pytest.raises(InputError, match=cause):
        assign({name: "x"}, RECORDINGS)
