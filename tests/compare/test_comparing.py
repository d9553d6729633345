import numpy as np
import pytest
import soxr

from cmfindex.samples import RATE
from tests.compare.editing import assert_edits, compared, moment, noisy, part, spliced, talk


@pytest.fixture
def a():
    return talk()


def other(seconds):
    at = moment(talk(2), seconds, 1)
    return part(talk(2), at, at + seconds)


@pytest.mark.parametrize("decibels", [200, 25])
def test_each_kind_of_edit_is_named_and_placed(a, decibels):
    b = spliced(
        a, (0, 2), (2.5, 4), other(0.4), (4, 6), other(1), (6.5, 8), (10, 14), (8, 10), (14,)
    )
    assert_edits(
        compared(a, noisy(b, decibels)).differences,
        ("removed", (2, 2.5), (2, 2)),
        ("inserted", (4, 4), (3.5, 3.9)),
        ("replaced", (6, 6.5), (5.9, 6.9)),
        ("moved", (8, 10), (12.4, 14.4)),
        slack=0.04 if decibels > 100 else 0.25,
    )


@pytest.mark.parametrize("loud", [True, False])
@pytest.mark.parametrize("decibels", [200, 15])
def test_a_cut_of_20_ms_shows_in_speech_and_in_a_pause(a, loud, decibels):
    at = moment(a, 0.2, 6, loud) + 0.1
    [cut] = compared(a, noisy(spliced(a, (0, at), (at + 0.02,)), decibels)).differences
    assert_edits([cut], ("removed", (at, at + 0.02), (at, at)), slack=cut.uncertainty + 0.01)
    assert cut.uncertainty < (0.06 if loud or decibels > 100 else 1)


def test_a_short_piece_between_two_cuts_is_kept(a):
    at = moment(a, 0.15, 6)
    found = compared(a, spliced(a, (0, at - 0.5), (at, at + 0.15), (at + 1,))).differences
    first = ("removed", (at - 0.5, at), (at - 0.5, at - 0.5))
    assert_edits(found, first, ("removed", (at + 0.15, at + 1), (at - 0.35, at - 0.35)))


@pytest.mark.parametrize(
    ("parts", "wanted"),
    [
        ([(1, 15)], [("removed", (0, 1), (0, 0)), ("removed", (15, 16), (14, 14))]),
        ([(0, 6), (5,)], [("repeated", (5, 6), (6, 7))]),
        ([(0, 9), (2, 3), (9,)], [("repeated", (2, 3), (9, 10))]),
        ([(0, 3), (12, 13), (3,)], [("repeated", (12, 13), (3, 4))]),
        ([(0, 4), (5, 8), (4, 5), (8,)], [("moved", (4, 5), (7, 8))]),
        ([(12,), (0, 12)], [("moved", (12, 16), (0, 4))]),
        ([(0, 9), (2, 3), (10,)], [("replaced", (9, 10), (9, 10))]),
    ],
)
def test_trims_repeats_and_swaps(a, parts, wanted):
    found = compared(a, spliced(a, *parts)).differences
    assert_edits(found, *wanted)
    if wanted[0][0] == "replaced":
        assert (found[0].detail, found[0].source.start) == ("copy", pytest.approx(2, abs=0.05))


@pytest.mark.parametrize("detail", ["mute", "bleep", "level", "overlay", None])
def test_a_replacement_is_described(a, detail):
    at = moment(a, 0.5, 6)
    old, tone = part(a, at, at + 0.5), 0.2 * np.sin(np.arange(RATE // 2) * np.pi / 4)
    new = {"mute": 0 * old, "bleep": tone, "level": old / 2, "overlay": old + other(0.5) / 2}
    b = spliced(a, (0, at), new.get(detail, other(0.5)), (at + 0.5,))
    [found] = compared(a, b).differences
    assert_edits([found], ("replaced", (at, at + 0.5), (at, at + 0.5)), slack=0.1)
    assert found.detail == detail
    assert found.gain_db == (pytest.approx(-6, abs=0.5) if detail == "level" else None)
    if detail in ("mute", "bleep"):
        assert [each.detail for each in compared(b, a).differences] == [f"{detail} in a"]


@pytest.mark.parametrize("gain", [0.3, 1, 10])
@pytest.mark.parametrize("hiss", [True, False])
def test_a_sound_unlike_all_the_rest_is_not_learnt_as_usual(a, hiss, gain):
    a, wave = part(a, 0, 8), np.sin(np.arange(RATE // 4) * np.pi / 4)
    sound = gain * a.std() * (np.random.default_rng(0).standard_normal(len(wave)) if hiss else wave)
    at = moment(a, 0.25, 3)
    found = compared(a, noisy(spliced(a, (0, at), sound, (at + 0.25,)), 30)).differences
    assert_edits(found, ("replaced", (at, at + 0.25), (at, at + 0.25)))


@pytest.mark.parametrize("stretch", [1.0001, 0.999, 25 / 24, 0.9])
def test_a_change_of_speed_is_no_difference(a, stretch):
    found = compared(a, soxr.resample(spliced(a, (0, 8), (8.1,)), RATE, RATE * stretch))
    assert found.relation.stretch == pytest.approx(stretch, abs=1e-5)
    assert_edits(found.differences, ("removed", (8, 8.1), (8 * stretch, 8 * stretch)))


def test_level_polarity_and_bandwidth_are_told_of_the_whole(a):
    narrow = soxr.resample(soxr.resample(a, RATE, 5000), 5000, RATE)
    found = compared(a, -0.25 * narrow)
    [pair] = found.relation.pairs
    assert (found.differences, pair.gain_db, pair.inverted) == ([], pytest.approx(-12, 0.02), True)
    assert 2200 <= found.relation.b.bandwidth_hz <= 2600 < found.relation.a.bandwidth_hz
    assert found.relation.a.shared_seconds == pytest.approx(16, abs=0.01)


def test_a_telephone_band_is_told_at_both_ends(a):
    hz = np.fft.rfftfreq(len(a), 1 / RATE)
    found = compared(a, np.fft.irfft(np.fft.rfft(a) * ((hz > 300) & (hz < 3400))))
    band = found.relation.b.lowest_hz, found.relation.b.bandwidth_hz
    assert (found.differences, band) == ([], pytest.approx((300, 3400), abs=60))


def test_a_gate_on_all_pauses_is_no_edit_and_hides_no_mute(a):
    level = np.convolve(a**2, np.hanning(161) / 80, "same")
    gated, at = a * np.clip(level / (0.05 * a.var()) - 1, 0, 1), moment(a, 0.3, 6)
    found = compared(a, spliced(gated, (0, at), np.zeros(round(0.3 * RATE)), (at + 0.3,)))
    assert_edits(found.differences, ("replaced", (at, at + 0.3), (at, at + 0.3)), slack=0.15)


def test_silence_is_named_as_unclear_and_a_cut_in_it_still_shows(a):
    whole, shorter = (spliced(a, (0, 8), np.zeros(n * RATE), (8,)) for n in (5, 4))
    same = compared(whole, whole / 2)
    [unclear] = same.relation.unclear
    assert (same.differences, unclear.reason) == ([], "silence")
    assert (unclear.b.start, unclear.b.end) == pytest.approx((8, 13), abs=0.1)
    [cut] = compared(whole, shorter).differences
    assert (cut.kind, cut.a.seconds) == ("removed", pytest.approx(1, abs=0.001))
    assert cut.b.start - cut.uncertainty < 8.1 < 11.9 < cut.b.start + cut.uncertainty


def test_the_size_of_edit_that_is_claimed_is_seen(a):
    b = noisy(a, 15)
    relation = compared(a, b).relation
    size, seen = relation.shortest_replacement, []
    for at in np.arange(1, 14, 1.3):
        if not any(u.b.start - size < at < u.b.end for u in relation.unclear):
            edited = noisy(spliced(a, (0, at), other(size), (at + size,)), 15)
            seen.append(bool(compared(a, edited).differences))
    assert size <= 1
    assert len(seen) - 1 <= sum(seen) >= 5


def test_an_encoders_silence_at_the_ends_is_no_edit(a):
    found = compared(a, spliced(a, np.zeros(552), (0,), np.zeros(700)))
    assert found.differences == []
    assert [each.reason for each in found.relation.unclear] == ["padding"] * 2


@pytest.mark.parametrize("b", [talk(2), np.zeros(RATE), np.ones(3), np.sin(np.arange(5 * RATE))])
def test_unrelated_audio_gets_a_plain_answer(a, b):
    for found in (compared(a, b), compared(b, a)):
        assert (found.relation.kind, found.differences) == ("unrelated", [])


def test_stereo_is_compared_channel_by_channel(a):
    right, at = talk(3), moment(talk(3), 0.5, 9)
    muted = spliced(right, (0, at), np.zeros(RATE // 2), (at + 0.5,))
    found = compared([a, right], [spliced(each, (0, 3), (4,)) for each in (muted, a)])
    assert [(pair.a, pair.b) for pair in found.relation.pairs] == [([1], [0]), ([0], [1])]
    mute = ("replaced", (at, at + 0.5), (at - 1, at - 0.5))
    assert_edits(found.differences, ("removed", (3, 4), (3, 3)), mute)
    assert [each.channels for each in found.differences] == [[0, 1], [0]]


def test_a_silent_channel_follows_the_cuts_of_the_other(a):
    quiet = spliced(talk(3), (0, 2), np.zeros(12 * RATE), (14,))
    cut = [spliced(each, (0, 5), (5.5, 10), (11,)) for each in (quiet, a)]
    found = compared([quiet, a], cut).differences
    assert_edits(found, ("removed", (5, 5.5), (5, 5)), ("removed", (10, 11), (9.5, 9.5)))


def test_channels_may_be_mixed_dropped_or_doubled(a):
    def pairs(found):
        return [(pair.a, pair.b) for pair in found.relation.pairs], found.relation.unpaired

    mixed, dropped = compared([a, talk(3)], (a + talk(3)) / 2), compared([a, talk(3)], talk(3))
    assert (pairs(mixed), mixed.differences) == (([([0, 1], [0])], {}), [])
    assert (pairs(dropped), dropped.differences) == (([([1], [0])], {"a": [0]}), [])
    doubled = compared(a, [a, spliced(a, (0, 5), np.zeros(RATE), (6,))])
    assert [(each.detail, each.channels) for each in doubled.differences] == [("mute", [1])]


def test_a_loop_that_both_have_is_not_taken_for_a_move(a):
    looped = spliced(a, (0, 3), *[(3, 5)] * 8, (5, 8))
    assert compared(looped, noisy(looped, 30)).differences == []


@pytest.mark.parametrize("seed", range(6))
def test_every_moment_of_both_is_either_shared_or_in_a_difference(a, seed):
    rng = np.random.default_rng(seed)
    edges = np.arange(0, 17, 2.0) + np.r_[0, rng.uniform(-0.7, 0.7, 7), 0]
    parts = [(edges[n], edges[n + 1]) for n in rng.permutation(8)[:6]]
    b = spliced(a, *parts[:3], other(0.7), *parts[3:])
    found = compared(a, b)
    for side, audio, kind in (("a", a, "removed"), ("b", b, "inserted")):
        own = [each for each in found.differences if each.kind in (kind, "replaced")]
        seconds = sum(getattr(each, side).seconds for each in own + found.relation.shared)
        assert seconds == pytest.approx(len(audio) / RATE, abs=0.1)
    assert found.relation.b.shared_seconds == pytest.approx(len(b) / RATE - 0.7, abs=0.06)
    assert [d.b.start for d in found.differences] == sorted(d.b.start for d in found.differences)
