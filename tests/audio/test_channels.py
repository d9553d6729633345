import numpy as np
import pytest

from tests.audio.recordings import by_ffmpeg, by_libsndfile, delay, load, voice

CODERS = {
    "wav": by_libsndfile,
    "mp3": lambda samples: by_ffmpeg("mp3", "libmp3lame", samples, bit_rate=48000),
    "aac": lambda samples: by_ffmpeg("ipod", "aac", samples, bit_rate=64000),
    "opus": lambda samples: by_ffmpeg("ogg", "libopus", samples, bit_rate=32000),
}


def numbers(path):
    return [each.number for each in load(path)[0].channels]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("coder", CODERS)
def test_a_repeated_channel_counts_once(save, coder, sign):
    dither = np.random.default_rng(0).normal(0, 1e-5, len(voice()))
    assert numbers(save(CODERS[coder](np.column_stack([voice(), sign * voice() + dither])))) == [0]


@pytest.mark.parametrize("edit", ["pasted", "inverted", "muted"])
@pytest.mark.parametrize("coder", CODERS)
def test_a_fifth_of_a_second_makes_a_channel_distinct(save, coder, edit):
    other, span = voice().copy(), slice(100_000, 103_200)
    other[span] = {"pasted": other[20_000:23_200], "inverted": -other[span], "muted": 0}[edit]
    assert numbers(save(CODERS[coder](np.column_stack([voice(), other])))) == [0, 1]


def test_a_pasted_pause_makes_a_channel_distinct(save):
    tone = np.random.default_rng(0).normal(0, 2e-4, 16000)
    left = np.concatenate([voice(), tone])
    right = np.concatenate([voice(), tone[:12000], tone[:4000]])
    assert numbers(save(by_libsndfile(np.column_stack([left, right])))) == [0, 1]


def test_channels_below_the_16_bit_step_are_told_apart(save):
    quiet = np.column_stack([voice(), voice(seed=2)]) * 1e-5
    assert numbers(save(by_libsndfile(quiet, subtype="FLOAT"))) == [0, 1]


def test_channels_keep_their_numbers_among_silent_and_repeated_ones(save):
    a, b = voice(), voice(seed=2)
    decoded, (_, last) = load(save(by_libsndfile(np.column_stack([0 * a, b, -b, a, b, a]))))
    assert [each.number for each in decoded.channels] == [1, 3]
    assert delay(last, 1) == 0


def test_channels_are_numbered_and_compared_through_all_tracks(save):
    stereo = np.column_stack([voice(seed=2), voice(seed=3)])
    decoded, channels = load(save(by_ffmpeg("matroska", "flac", stereo, voice(seed=3), voice())))
    assert [(each.number, each.track) for each in decoded.channels] == [(0, 0), (1, 0), (3, 2)]
    assert delay(channels[2], 1) == 0


def test_eight_channels_in_planes_of_their_own_keep_their_order(save):
    eight = np.column_stack([np.roll(voice()[:32000], 800 * number) for number in range(8)])
    _, channels = load(save(by_ffmpeg("wv", "wavpack", eight)))
    assert [delay(each, 0) for each in channels] == [400 * number for number in range(8)]
