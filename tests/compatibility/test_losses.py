"""The comparisons notice each kind of break, so that the other tests here can fail."""

import pytest

from tests.compatibility.losses import fields, lost_names, lost_values
from tests.compatibility.program import described

DOCUMENT = {"findings": [{"start": 1.5, "note": None}]}


def released(path, case=None, *, jobs=1): ...


@pytest.mark.parametrize(
    ("later", "breaks"),
    [
        (lambda path, case=None, more=0, *, extra=0, jobs=1: 0, False),
        (lambda path=".", case=None, jobs=1: 0, False),
        (lambda path, more=0, case=None, *, jobs=1: 0, True),
        (lambda path, *, case=None, jobs=1: 0, True),
        (lambda file, case=None, *, jobs=1: 0, True),
        (lambda path, case=None, *, jobs=2: 0, True),
        (lambda path, case=None, *, jobs=1, more: 0, True),
        (lambda path, case=None: 0, True),
        (None, True),
    ],
)
def test_signatures(later, breaks):
    old, new = (type("Index", (), {"audit": each}) for each in (released, later))
    assert bool(lost_names({"Index": described(old)}, {"Index": described(new)})) == breaks


@pytest.mark.parametrize(
    ("findings", "loses_value", "loses_field"),
    [
        ([{"start": 1.5, "note": None, "id": "new"}], False, False),
        ([{"start": 2, "note": "text"}], True, False),
        ([{"start": "1.5", "note": None}], True, True),
        ([{"start": 1.5}], True, True),
        ([], True, True),
    ],
)
def test_documents(findings, loses_value, loses_field):
    assert bool(lost_values(DOCUMENT, {"findings": findings})) == loses_value
    assert bool(fields(DOCUMENT) - fields({"findings": findings})) == loses_field
