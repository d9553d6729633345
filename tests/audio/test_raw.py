"""Audio without a header is read as the user states, and other audio as its header says."""

import numpy as np
import pytest

from cmfindex.audio.raw import ENCODINGS, RawFormat
from cmfindex.errors import AudioError, InputError, NotAudioError
from cmfindex.samples import RATE
from tests.audio.recordings import SECONDS, by_ffmpeg, by_libsndfile, codes, delay, load, voice


def headerless(raw):
    encoding, samples = ENCODINGS[raw.encoding], voice(raw.rate)
    if encoding.demuxer:
        bit_rate = 8000 * int(encoding.options.get("code_size", 0))
        codec = {"g722": "g722", "g726": "g726", "g726le": "g726le"}[encoding.demuxer]
        return by_ffmpeg(encoding.demuxer, codec, samples, rate=raw.rate, bit_rate=bit_rate)
    endian = "BIG" if encoding.big_endian else "FILE"
    return by_libsndfile(samples, raw.rate, "RAW", subtype=encoding.subtype, endian=endian)


@pytest.mark.parametrize(
    "text",
    [
        "mulaw",
        "PCMA",
        "u8:11025",
        "s8:8000",
        "s16le:16000",
        "s16be:44100",
        "s24le:8000",
        "s32le:8000",
        "f32le:8000",
        "vox:8000",
        "g722",
        "g726-32",
        "g726le-24",
    ],
)
def test_stated_audio_is_read_and_unstated_audio_is_admitted(save, text):
    raw = RawFormat.parse(text)
    path = save(headerless(raw), "call.001")
    decoded, (samples,) = load(path, raw=raw)
    assert (decoded.raw, decoded.container, decoded.sample_rate) == (raw, "raw", raw.rate)
    assert codes(decoded) == {"stated_format": False}
    assert decoded.duration == pytest.approx(SECONDS, abs=0.01)
    late = delay(samples, 3)
    assert np.corrcoef(np.roll(samples, -late)[:60000], voice(RATE)[:60000])[0, 1] > 0.9
    _, (part,) = load(path, raw=raw, start=5, end=6)
    assert np.allclose(part[5 * RATE :], samples[5 * RATE : 6 * RATE], atol=1e-4)
    with pytest.raises(AudioError, match="--raw") as caught:
        load(path)
    assert not isinstance(caught.value, NotAudioError)


@pytest.mark.parametrize(("name", "size", "seconds"), [("g729", 10, 0.01), ("g723.1", 24, 0.03)])
def test_frames_of_a_speech_codec_keep_their_time(save, name, size, seconds):
    rng = np.random.default_rng(0)
    data = b"".join(b"\x04" + rng.bytes(size - 1) for _ in range(200))
    decoded, _ = load(save(data), raw=RawFormat.parse(name))
    assert decoded.duration == pytest.approx(200 * seconds)


def test_gsm_frames_are_read(save):
    data = by_libsndfile(voice(RATE), RATE, "RAW", subtype="GSM610")
    decoded, (samples,) = load(save(data), raw=RawFormat.parse("gsm"))
    assert (decoded.duration, delay(samples, 3)) == (SECONDS, 0)


def test_stated_channels_are_kept_apart(save):
    stereo = np.column_stack([voice(RATE, seed=2), voice(RATE)])
    path = save(by_libsndfile(stereo, RATE, "RAW", subtype="ALAW"))
    _, (_, right) = load(path, raw=RawFormat("alaw", 8000, 2))
    assert np.allclose(right, voice(RATE), atol=0.02)


def test_a_statement_does_not_overrule_a_known_format(save):
    raw = RawFormat("mulaw", 8000)
    for data in (by_libsndfile(voice()), by_ffmpeg("adts", "aac", voice())):
        decoded, _ = load(save(data), raw=raw)
        assert (decoded.raw, decoded.sample_rate, decoded.notices) == (None, 16000, [])
    with pytest.raises(NotAudioError):
        load(save(b"%PDF-1.7" + bytes(9000)), raw=raw)


@pytest.mark.parametrize("text", ["mulaw:8000", "s16le:44100:2", "g726le-40:8000"])
def test_a_format_is_written_as_it_is_parsed(text):
    assert str(RawFormat.parse(text)) == text


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("", "not one of the encodings mulaw, alaw"),
        ("s16le", "ENCODING:RATE"),
        ("mulaw:8k", "ENCODING:RATE"),
        ("mulaw:8000:1:1", "ENCODING:RATE"),
        ("mulaw:8", "sample rate must be"),
        ("mulaw:8000:0", "1 to 64 channels"),
        ("g722:8000", "always has a rate of 16000"),
        ("gsm:8000:2", "one channel"),
    ],
)
def test_an_impossible_statement_is_refused(text, reason):
    with pytest.raises(InputError, match=reason):
        RawFormat.parse(text)
