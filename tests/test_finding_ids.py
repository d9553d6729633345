import random
from dataclasses import replace

import pytest

from cmfindex import finding_ids
from cmfindex.finding_ids import identified, is_identifier
from tests.report.scene import finding, place, result_of

FIRST = finding(place("a.wav", 2.0, 1.5), place("b.wav", 40.0, 1.5))


def ids(findings, earlier=()):
    return [each.id for each in identified(result_of(findings), earlier).findings]


def moved(original, start, end, offset=0.0):
    a, b = original.a, original.b
    a = replace(a, start=a.start + start, end=a.end + end)
    return replace(
        original, a=a, b=replace(b, start=b.start + start + offset, end=b.end + end + offset)
    )


def test_an_identifier_depends_on_the_audio_alone():
    renamed = replace(FIRST, a=replace(FIRST.b, path="0.wav"), b=FIRST.a, grade="possible", group=9)
    assert ids([FIRST]) == ids([renamed]) == ["gc6gjv"]  # Users have these in their notes.


def test_an_identifier_is_inherited_when_edges_move_a_little_or_sides_swap():
    rng = random.Random(1)
    for _ in range(300):
        seconds = 2 ** rng.uniform(-2, 9)
        a = place("a.wav", rng.uniform(60, 900), seconds)
        old = replace(finding(a, place(rng.choice(["a.wav", "b.wav"]), 2000, seconds)), id="old")
        reach = min(0.2 * seconds, max(0.9, 0.08 * seconds))
        new = moved(replace(old, id=""), rng.uniform(-reach, reach), rng.uniform(-reach, reach))
        assert ids([rng.choice([new, replace(new, a=new.b, b=new.a)])], [old]) == ["old"]


@pytest.mark.parametrize(
    "other",
    [
        moved(FIRST, 0, 4),
        moved(FIRST, 0.5, -0.5),
        moved(FIRST, 0, 0, offset=0.2),
        replace(FIRST, b=replace(FIRST.b, channel=1)),
        replace(FIRST, b=place("c.wav", 40.0, 1.5)),
    ],
)
def test_other_audio_inherits_nothing(other):
    assert ids([other], [replace(FIRST, id="old")]) == ids([other]) != ids([FIRST])


def test_a_clash_falls_on_the_newcomer(monkeypatch):
    monkeypatch.setattr(finding_ids, "LENGTH", 2)
    findings = [moved(FIRST, 10 * n, 10 * n) for n in range(200)]
    earlier = identified(result_of(findings[100:])).findings
    later = ids(findings, earlier)
    assert len(set(later)) == 200
    assert all(map(is_identifier, later))
    assert later[100:] == [each.id for each in earlier]


def test_duplicates_are_told_apart_by_their_paths_however_those_are_spelt():
    def duplicates(root, folders):
        whole = replace(place("a.wav", 0, 20), path=f"{root}a.wav")
        copies = [replace(whole, path=f"{root}{folder}/a.wav") for folder in folders]
        return [replace(finding(whole, each), kind="duplicate") for each in copies]

    earlier = identified(result_of(duplicates("../case/", "xz"))).findings
    x, y, z = ids(duplicates("/lab/case/", "xyz"), earlier)
    assert [x, z] == [each.id for each in earlier]
    assert y not in (x, z)
