"""Damage, gaps and wrong timestamps never move the audio that follows."""

import io
import struct
from functools import cache

import av
import numpy as np
import pytest

from cmfindex.audio.decoding import decode
from cmfindex.errors import AudioError, InputError, LimitError
from cmfindex.samples import RATE
from tests.audio.recordings import (
    SECONDS,
    amr_frames,
    by_ffmpeg,
    by_libsndfile,
    codes,
    delay,
    load,
    overwritten,
    voice,
)

FORMS = {
    "mp3": lambda: by_ffmpeg("mp3", "libmp3lame", voice(22050), rate=22050, bit_rate=48000),
    "m4a": lambda: by_ffmpeg("ipod", "aac", voice()),
    "opus": lambda: by_ffmpeg("ogg", "libopus", voice(48000), rate=48000, bit_rate=24000),
    "vorbis": lambda: by_libsndfile(voice(), format="OGG"),
    "flac": lambda: by_libsndfile(voice(), format="FLAC"),
    "webm": lambda: by_ffmpeg(
        "webm", "libopus", voice(48000), rate=48000, options={"cluster_time_limit": "500"}
    ),
    "adts": lambda: by_ffmpeg("adts", "aac", voice(), bit_rate=32000),
    "mkv": lambda: by_ffmpeg("matroska", "aac", voice(), picture="video"),
    "adpcm": lambda: by_libsndfile(voice(), subtype="IMA_ADPCM"),
    **{
        name: lambda name=name: by_libsndfile(voice(), format=name)
        for name in ("WAV", "RF64", "W64", "AIFF", "CAF", "AU", "NIST")
    },
}


@cache
def form(name):
    return FORMS[name]()


def misplaced(samples, intact):
    """How many tenths of a second hold sound that does not belong there."""
    heard, meant = (each[: SECONDS * RATE - 800].reshape(-1, 800) for each in (samples, intact))
    wrong = (heard - meant).std(axis=1) > 0.5 * meant.std(axis=1)
    return np.sum(wrong & (heard.std(axis=1) > 1e-3))


@pytest.mark.parametrize("junk", [bytes(2000), np.random.default_rng(1).bytes(2000)], ids="0r")
@pytest.mark.parametrize("name", ["mp3", "m4a", "opus", "vorbis", "flac", "webm"])
def test_damage_shifts_nothing(save, name, junk):
    _, (intact,) = load(save(form(name)))
    decoded, (samples,) = load(save(overwritten(form(name), 0.35, junk)))
    assert codes(decoded) == {"damaged": True}
    assert decoded.duration == pytest.approx(SECONDS, abs=0.05)
    assert [delay(samples, at, intact) for at in (0.2, 4, 6.4)] == [0, 0, 0]
    assert misplaced(samples, intact) <= 4


def test_damage_without_a_clock_is_estimated_and_says_so(save):
    _, (intact,) = load(save(form("adts")))
    decoded, (samples,) = load(save(overwritten(form("adts"), 0.35, bytes(4000))))
    assert abs(delay(samples, 6, intact)) <= 1024  # Two frames, of the sixteen that are lost.
    assert "estimate" in decoded.notices[0].message


def test_zeroed_amr_frames_keep_their_time(save):
    data = b"#!AMR\n" + b"".join(amr_frames(200))
    decoded, _ = load(save(overwritten(data, 0.3, bytes(1000))))
    assert codes(decoded) == {"damaged": True}
    assert decoded.duration == pytest.approx(4, abs=0.041)
    assert "estimate" in decoded.notices[0].message


PAUSE = [b"\x44" + bytes([1] * 5), *[b"\x7c"] * 49]


def test_amr_silence_suppression_keeps_time(save):
    frames = [*PAUSE, *amr_frames(50), *PAUSE, *amr_frames(50), *PAUSE]
    decoded, (samples,) = load(save(b"#!AMR\n" + b"".join(frames)))
    assert (decoded.duration, decoded.notices) == (5, [])
    assert list(samples.reshape(-1, 160).any(axis=1)) == [len(each) == 32 for each in frames]


def repacked(frames, container, count):
    """AMR frames in a container, `count` to a packet."""
    source, file = io.BytesIO(b"#!AMR\n" + b"".join(frames)), io.BytesIO()
    with av.open(source) as raw, av.open(file, "w", container) as output:
        stream = output.add_stream_from_template(raw.streams.audio[0], opaque=True)
        for first in range(0, len(frames), count):
            packet = av.Packet(b"".join(frames[first : first + count]))
            packet.stream, packet.time_base = stream, raw.streams.audio[0].time_base
            packet.pts, packet.dts, packet.duration = 160 * first, 160 * first, 160 * count
            output.mux(packet)
    return file.getvalue()


@pytest.mark.parametrize(("container", "count"), [("3gp", 1), ("nut", 10)])
def test_amr_pauses_in_a_container_keep_the_speech_beside_them(save, container, count):
    frames = [*amr_frames(23), *PAUSE, *amr_frames(27)]
    decoded, (samples,) = load(save(repacked(frames, container, count)))
    assert decoded.notices == []
    assert list(samples.reshape(-1, 160).any(axis=1)) == [len(each) == 32 for each in frames]


@pytest.mark.parametrize("junk", [bytes(2000), np.random.default_rng(1).bytes(2000)], ids="0r")
def test_debris_in_amr_packets_adds_no_time(save, junk):
    decoded, _ = load(save(overwritten(repacked(amr_frames(300), "3gp", 1), 0.3, junk)))
    assert (decoded.duration, codes(decoded)) == (6, {"damaged": True})


@pytest.mark.parametrize("name", ["opus", "vorbis"])
def test_the_page_after_a_missing_one_keeps_its_time(save, name):
    pages = form(name).split(b"OggS")
    _, (intact,) = load(save(form(name)))
    _, (samples,) = load(save(b"OggS".join(pages[:5] + pages[6:])))
    assert misplaced(samples, intact) <= 2


@pytest.mark.parametrize("name", [name for name in FORMS if name != "m4a"])
def test_a_file_cut_short_is_read_as_far_as_it_goes(save, name):
    whole, (intact,) = load(save(form(name)))
    decoded, (samples,) = load(save(form(name)[: len(form(name)) * 3 // 4 + 5]))
    assert whole.notices == []
    assert codes(decoded)["read_in_part"]
    assert 3.9 < decoded.duration < 6.6
    assert np.allclose(samples[: 3 * RATE], intact[: 3 * RATE], atol=1e-4)


def test_an_interrupted_mp4_names_the_cause(save):
    with pytest.raises(AudioError, match=r"ends before its index \(moov atom\)"):
        load(save(form("m4a")[:20000]))


@pytest.mark.parametrize("claimed", [0, 32768, 0xFFFFFFFF])
@pytest.mark.parametrize("name", ["WAV", "adpcm"])
def test_a_wav_header_that_leaves_audio_out_is_overruled(save, name, claimed):
    data = form(name)
    at = data.index(b"data") + 4
    decoded, (samples,) = load(save(data[:at] + struct.pack("<I", claimed) + data[at + 4 :]))
    assert codes(decoded) == {"wrong_header": False}
    assert np.array_equal(samples, load(save(data))[1][0])


@pytest.mark.parametrize("tail", [b"LIST\x00\x10\0\0", b"ID3\x04\0\0\0\0\x20\0"])
def test_metadata_after_wav_audio_is_not_audio(save, tail):
    decoded, _ = load(save(form("WAV") + tail + b"text" * 1024))
    assert (decoded.duration, decoded.notices) == (SECONDS, [])


def retimed(save, retime):
    return save(by_ffmpeg("matroska", "libopus", voice(48000), rate=48000, retime=retime))


@pytest.mark.parametrize("missing", [0.02, 0.5, 2])
def test_missing_packets_leave_a_gap(save, missing):
    decoded, (samples,) = load(retimed(save, lambda _, t: None if 2 < t < 2 + missing else t))
    assert codes(decoded) == {"gaps": False}
    assert delay(samples, 0.2) == delay(samples, 5) == 0


def test_jitter_leaves_no_gap(save):
    rng = np.random.default_rng(0)
    decoded, (samples,) = load(retimed(save, lambda _, t: t + (t > 0) * rng.uniform(0, 0.019)))
    assert (decoded.notices, delay(samples, 6)) == ([], 0)


def test_an_absurd_jump_is_a_clock_that_was_set(save):
    decoded, (samples,) = load(retimed(save, lambda _, t: t + (t > 3) * 1e7))
    assert codes(decoded) == {"clock_jumps": False}
    assert (decoded.duration, delay(samples, 6)) == (pytest.approx(SECONDS, abs=0.02), 0)


def test_a_long_gap_is_kept_and_takes_no_room(save, monkeypatch, tmp_path):
    monkeypatch.setattr("cmfindex.audio.spool.create", lambda: open(tmp_path / "spool", "w+b"))  # noqa: SIM115
    with decode(retimed(save, lambda _, t: t + (t > 3) * 3000)) as decoded:
        assert delay(decoded.channels[0].read(3000 * RATE, 3008 * RATE), 6) == 0
    assert (tmp_path / "spool").stat().st_size < 1_000_000


def test_gaps_cannot_add_up_past_the_length_limit(save):
    with pytest.raises(LimitError, match="50 hours"):
        load(retimed(save, lambda _, t: t * 100_000))


def test_a_track_that_starts_late_keeps_its_place(save):
    tracks = voice(seed=2), voice()
    path = save(by_ffmpeg("matroska", "flac", *tracks, retime=lambda track, t: t + 10 + 2 * track))
    _, (_, late) = load(path)
    assert delay(late, 1) == 2 * RATE


@pytest.mark.parametrize(("container", "codec"), [("mp3", "libmp3lame"), ("adts", "aac")])
def test_rate_and_layout_may_change_midway(save, container, codec):
    first = by_ffmpeg(container, codec, voice(seed=3))
    stereo = np.column_stack([voice(44100, seed=2), voice(44100)])
    decoded, (left, right) = load(save(first + by_ffmpeg(container, codec, stereo, rate=44100)))
    assert codes(decoded) == {"format_changes": False}
    assert np.array_equal(left[: 7 * RATE], right[: 7 * RATE])
    assert delay(right, 1) == delay(right, 6) == delay(left, 6, voice(RATE, seed=2))
    assert delay(right, 1) / RATE == pytest.approx(SECONDS + 0.1, abs=0.1)


@pytest.mark.parametrize("name", FORMS)
def test_any_corruption_gives_audio_or_a_plain_refusal(save, name):
    rng = np.random.default_rng(7)
    for _ in range(8):
        data = bytearray(form(name)[: rng.integers(12, 30000)])
        for at in rng.integers(0, min(len(data), rng.choice([80, 30000])), 4):
            data[at] = rng.integers(256)
        try:
            _, channels = load(save(data))
            outcome = "read" if all(np.isfinite(each).all() for each in channels) else "decoder"
        except InputError as error:
            outcome = str(error)
        assert "decoder" not in outcome
        assert "\n" not in outcome
