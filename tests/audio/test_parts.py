"""Every byte of a file is examined, is known to hold no audio, or is named in a notice."""

import struct
from functools import cache

import numpy as np
import pytest

from cmfindex.audio import signatures
from cmfindex.audio.job import Job
from cmfindex.errors import AudioError, NotAudioError
from cmfindex.samples import RATE
from tests.audio.recordings import amr_frames, by_ffmpeg, by_libsndfile, codes, delay, load, voice

NOISE = np.random.default_rng(0).bytes(20_000)
FRAGMENTS = {"movflags": "empty_moov", "frag_duration": "500000"}
LIVE = {"live": "1", "cluster_time_limit": "100"}
FORMS = {
    **{
        name.lower(): lambda x, name=name: by_libsndfile(x, format=name)
        for name in ("WAV", "RF64", "W64", "AIFF", "CAF", "AU", "FLAC", "OGG")
    },
    "adpcm": lambda x: by_libsndfile(x, subtype="IMA_ADPCM"),
    "alac-caf": lambda x: by_ffmpeg("caf", "alac", x),
    "m4a": lambda x: by_ffmpeg("ipod", "aac", x),
    "fragments": lambda x: by_ffmpeg("mp4", "aac", x, options=FRAGMENTS),
    "video": lambda x: by_ffmpeg("mp4", "aac", x, picture="video"),
    "opus": lambda x: by_ffmpeg("ogg", "libopus", x),
    "ogg-flac": lambda x: by_ffmpeg("ogg", "flac", x),
    "live": lambda x: by_ffmpeg("webm", "libopus", x, options=LIVE),
    "mka": lambda x: by_ffmpeg("matroska", "flac", x),
    "wma": lambda x: by_ffmpeg("asf", "wmav2", x, bit_rate=32000),
    "avi": lambda x: by_ffmpeg("avi", "pcm_s16le", x, picture="video"),
    "flv": lambda x: by_ffmpeg("flv", "aac", x),
}
STREAMS = {
    "mp3": lambda x: by_ffmpeg("mp3", "libmp3lame", x),
    "adts": lambda x: by_ffmpeg("adts", "aac", x),
    "wavpack": lambda x: by_ffmpeg("wv", "wavpack", x),
    "tta": lambda x: by_ffmpeg("tta", "tta", x),
    "voc": lambda x: by_ffmpeg("voc", "pcm_s16le", x),
    "ts": lambda x: by_ffmpeg("mpegts", "aac", x),
    "ps": lambda x: by_ffmpeg("mpeg", "mp2", x, bit_rate=64000),
}
ALL = FORMS | STREAMS


@cache
def form(name, seed=1):
    return ALL[name](voice(seed=seed)[: 3 * 16000])


def assert_joined(save, first, second, between=b""):
    """Gives the codes of the notices, once both halves are seen to be in their places."""
    (one, (a,)), (two, (b,)) = load(save(first)), load(save(second))
    decoded, (both,) = load(save(first + between + second))
    assert decoded.duration == pytest.approx(one.duration + two.duration, abs=1e-5)
    assert np.allclose(both[: len(a) - 1], a[:-1], atol=1e-5)
    assert np.allclose(both[len(a) : len(a) + len(b) - 1], b[:-1], atol=1e-5)
    return codes(decoded)


@pytest.mark.parametrize("name", FORMS)
def test_joined_files_are_examined_one_after_the_other(save, name):
    assert assert_joined(save, form(name), form(name, 2)) == {"joined": False}


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("wav", "m4a"),
        ("wav", "adts"),
        ("adts", "wav"),
        ("flac", "ogg"),
        ("m4a", "mp3"),
        ("ts", "au"),
    ],
)
@pytest.mark.parametrize("padding", [0, 4000])
def test_joined_files_may_differ_in_format_and_be_padded(save, first, second, padding):
    found = assert_joined(save, form(first), form(second, 2), bytes(padding))
    assert found == {"joined": False}


def test_joined_amr_files_are_one_recording(save):
    first, second = (b"#!AMR\n" + b"".join(amr_frames(50, seed)) for seed in (1, 2))
    assert assert_joined(save, first, second) == {"joined": False}


def test_a_link_with_other_channels_widens_the_recording(save):
    stereo = np.column_stack([voice(seed=2), voice(seed=3)])[: 3 * 16000]
    decoded, (left, right) = load(save(form("opus") + FORMS["opus"](stereo)))
    assert codes(decoded) == {"joined": False, "format_changes": False}
    assert delay(left, 0.5) == delay(right, 0.5) == 0
    assert delay(right, 0.5, voice(RATE, seed=3)) == 3 * RATE


@pytest.mark.parametrize("name", ["wav", "flac", "m4a"])
def test_a_span_of_a_joined_file_equals_that_part_of_the_whole(save, name):
    path = save(form(name) + form(name, 2) + form(name, 3))
    _, (whole,) = load(path)
    for start in (1, 2.5, 4, 7.5):
        _, (part,) = load(path, start=start, end=start + 1)
        span = slice(round(start * RATE), round((start + 1) * RATE))
        assert np.abs(part[span] - whole[span]).max() < 1e-4


@pytest.mark.parametrize("name", ["wav", "aiff", "flac", "m4a", "ogg", "live", "mka"])
def test_a_torn_file_does_not_hide_the_next(save, name):
    decoded, (samples,) = load(save(form(name, 2)[: len(form(name, 2)) * 4 // 5] + form(name)))
    assert any(codes(decoded).values())
    assert delay(samples, 0.5) / RATE == pytest.approx(decoded.duration - 3, abs=0.03)


APE_ITEM = struct.pack("<II", 3000, 0) + b"Note\0" + b"x" * 3000
FILLERS = {
    "zeros": bytes(300_000),
    "ones": b"\xff" * 5000,
    "id3v1": b"TAG" + bytes(125),
    "ape": APE_ITEM + b"APETAGEX" + struct.pack("<4I", 2000, len(APE_ITEM) + 32, 1, 0) + bytes(8),
}


@pytest.mark.parametrize("name", ALL)
def test_padding_and_tags_after_the_audio_raise_no_alarm(save, name):
    whole, _ = load(save(form(name)))
    assert whole.notices == []
    for kind, tail in FILLERS.items():
        decoded, _ = load(save(form(name) + tail))
        assert (kind, decoded.notices) == (kind, [])
        assert decoded.duration == pytest.approx(whole.duration, abs=0.03)
        assert decoded.channels[0].bit_rate == pytest.approx(whole.channels[0].bit_rate, rel=0.05)


@pytest.mark.parametrize("name", ALL)
def test_unknown_bytes_after_the_audio_are_never_passed_over(save, name):
    decoded, _ = load(save(form(name) + NOISE))
    if name in ("wav", "rf64", "w64"):  # Its header may be out of date, so they are heard.
        assert (codes(decoded), decoded.duration > 3.5) == ({"wrong_header": False}, True)
    else:
        assert any(codes(decoded).values())


@pytest.mark.parametrize("name", ["wav", "flac", "m4a", "ogg"])
def test_a_file_of_another_kind_after_the_audio_is_named_by_its_place(save, name):
    decoded, _ = load(save(form(name) + b"\x02#!SILK_V3" + NOISE[:2000]))
    (notice,) = decoded.notices
    size, start = (int(notice.message.split()[n].replace(",", "")) for n in (0, 4))
    assert (notice.code, notice.incomplete, decoded.duration) == ("unread_bytes", True, 3)
    assert (size, start) == pytest.approx((2010, len(form(name))), abs=300)


@pytest.mark.parametrize(("name", "unit"), [("opus", b"OggS"), ("live", b"\x1fC\xb6u")])
def test_bytes_between_the_pages_are_reported(save, name, unit):
    at = form(name).index(unit, len(form(name)) // 3)
    decoded, _ = load(save(form(name)[:at] + NOISE + form(name)[at:]))
    assert any(codes(decoded).values())


@pytest.mark.parametrize("name", ["wav", "m4a", "mp3"])
def test_a_recorder_s_own_header_is_skipped_and_reported(save, name):
    short, (samples,) = load(save(NOISE[:200] + form(name)))
    assert not any(codes(short).values())
    assert abs(delay(samples, 0.5)) < 1200
    assert any(codes(load(save(NOISE[:5000] + form(name)))[0]).values())


def test_audio_deep_inside_something_unknown_is_not_taken_for_the_file(save):
    with pytest.raises(AudioError, match="no known format"):
        load(save(NOISE * 9 + form("wav")))


def test_a_second_data_chunk_is_reported(save):
    data = form("wav") + form("wav", 2)[36:]
    assert codes(load(save(data))[0]) == {"unread_bytes": True}


def test_a_flac_header_that_leaves_audio_out_is_reported(save):
    data = bytearray(form("flac"))
    data[22:26] = (2 * 16000).to_bytes(4)
    assert codes(load(save(data))[0]) == {"unread_bytes": True}


def test_a_flac_s_bit_rate_stays_below_that_of_its_samples(save):
    data = by_libsndfile(voice()[:8000], format="FLAC")
    padding = b"\x01" + (1 << 23).to_bytes(3) + bytes(1 << 23)
    decoded, _ = load(save(data[:42] + padding + data[42:]))
    assert decoded.channels[0].bit_rate == 16 * 16000


def edited(data, start, seconds):
    data = bytearray(data)
    scale = int.from_bytes(data[data.rindex(b"mvhd") + 16 :][:4])
    edit = round(seconds * scale), 1024 + round(start * 16000)
    struct.pack_into(">Ii", data, data.rindex(b"elst") + 12, *edit)
    return data


@pytest.mark.parametrize(("start", "seconds"), [(1, 2), (0, 2), (0.5, 2)])
def test_audio_that_an_edit_list_hides_is_reported(save, start, seconds):
    decoded, (samples,) = load(save(edited(form("m4a"), start, seconds)))
    (notice,) = decoded.notices
    assert (notice.code, notice.incomplete) == ("hidden_audio", True)
    assert float(notice.message.split()[3]) == pytest.approx(1, abs=0.11)
    assert delay(samples, 1) == -start * RATE


@pytest.mark.parametrize("rate", [8000, 48000])
def test_an_encoder_s_delay_is_not_hidden_audio(save, rate):
    assert load(save(by_ffmpeg("ipod", "aac", voice(rate)[:rate], rate=rate)))[0].notices == []


def test_media_data_that_the_index_leaves_out_is_reported(save):
    data = form("m4a")
    box, index = data.index(b"mdat") - 4, data.rindex(b"moov") - 4
    size = (index - box + len(NOISE)).to_bytes(4)
    decoded, _ = load(save(data[:box] + size + data[box + 4 : index] + NOISE + data[index:]))
    assert codes(decoded) == {"unread_bytes": True}


def test_audio_that_an_opus_header_skips_is_reported(save):
    data = bytearray(by_ffmpeg("webm", "libopus", voice(48000), rate=48000))
    struct.pack_into("<H", data, data.index(b"OpusHead") + 10, 60000)
    struct.pack_into(">I", data, data.index(b"\x56\xaa\x83") + 2, 0x83000000)
    assert codes(load(save(data))[0]).get("hidden_audio")


def test_a_video_without_sound_does_not_excuse_what_follows(save):
    video = by_ffmpeg("mp4", None, picture="video")
    assert load(save(video + form("m4a")))[0].duration == 3
    with pytest.raises(AudioError, match="followed by bytes") as caught:
        load(save(video + NOISE))
    assert not isinstance(caught.value, NotAudioError)


def test_a_signature_is_found_at_any_offset(save):
    rng = np.random.default_rng(0)
    for name in FORMS:
        offset = int(rng.choice([1000, (1 << 18) - 8]) + rng.integers(10))
        data = rng.bytes(offset) + form(name)[:100]
        with open(save(data), "rb") as file:
            job = Job(None, file.fileno(), None, lambda: None, len(data))
            assert signatures.find(job, 1) == offset


@pytest.mark.parametrize("last", [1, 1024, 3000, 4096])
@pytest.mark.parametrize("counted_as_full", [False, True])
def test_a_short_last_packet_is_read_whole_and_is_no_cut(save, counted_as_full, last):
    samples = voice(8000)[: 4 * 4096 + last]
    data = bytearray(by_ffmpeg("caf", "alac", samples, rate=8000))
    valid = 5 * 4096 if counted_as_full else len(samples)
    struct.pack_into(">qii", data, data.rindex(b"pakt") + 20, valid, 0, 5 * 4096 - valid)
    decoded, _ = load(save(data))
    assert (decoded.duration, decoded.notices) == (len(samples) / 8000, [])
