"""Intact files: every form gives the same samples at the same times."""

import struct

import numpy as np
import pytest

from cmfindex.audio import limits
from cmfindex.audio.decoding import decode
from cmfindex.errors import AudioError, InputError, LimitError
from cmfindex.samples import RATE
from tests.audio.recordings import SECONDS, by_ffmpeg, by_libsndfile, codes, delay, load, voice


@pytest.mark.parametrize(
    ("format", "subtype", "endian", "rate", "codec"),
    [
        ("WAV", "PCM_16", "FILE", 16000, "pcm_s16le"),
        ("WAV", "PCM_16", "BIG", 44100, "pcm_s16be"),
        ("WAV", "PCM_U8", "FILE", 11025, "pcm_u8"),
        ("WAV", "ULAW", "FILE", 8000, "pcm_mulaw"),
        ("WAV", "DOUBLE", "FILE", 8000, "pcm_f64le"),
        ("WAVEX", "FLOAT", "FILE", 96000, "pcm_f32le"),
        ("RF64", "PCM_24", "FILE", 48000, "pcm_s24le"),
        ("W64", "PCM_32", "FILE", 16000, "pcm_s32le"),
        ("AIFF", "PCM_16", "FILE", 22050, "pcm_s16be"),
        ("CAF", "ALAW", "FILE", 8000, "pcm_alaw"),
        ("AU", "PCM_16", "FILE", 16000, "pcm_s16be"),
        ("NIST", "PCM_16", "FILE", 16000, "pcm_s16le"),
        ("FLAC", "PCM_24", "FILE", 16000, "flac"),
        ("CAF", "ALAC_16", "FILE", 16000, "alac"),
    ],
)
def test_lossless_forms_give_the_same_samples(save, format, subtype, endian, rate, codec):
    data = by_libsndfile(voice(rate), rate, format, subtype=subtype, endian=endian)
    decoded, (samples,) = load(save(data))
    assert (decoded.codec, decoded.sample_rate, decoded.duration) == (codec, rate, SECONDS)
    assert decoded.notices == []
    assert np.std(samples - voice(RATE)) < 0.05 * np.std(voice(RATE))


@pytest.mark.parametrize(
    ("container", "encoder", "rate", "codec", "picture"),
    [
        ("mp3", "libmp3lame", 22050, "mp3", None),
        ("mp3", "libmp3lame", 16000, "mp3", "cover"),
        ("ipod", "aac", 44100, "aac", None),
        ("mp4", "aac", 16000, "aac", "cover"),
        ("mp4", "aac", 16000, "aac", "video"),
        ("ogg", "libopus", 48000, "opus", None),
        ("webm", "libopus", 48000, "opus", None),
        ("matroska", "pcm_u8", 16000, "pcm_u8", "video"),
        ("wav", "adpcm_ima_wav", 16000, "adpcm_ima_wav", None),
    ],
)
def test_coded_forms_keep_their_times(save, container, encoder, rate, codec, picture):
    data = by_ffmpeg(container, encoder, voice(rate), rate=rate, picture=picture)
    decoded, (samples,) = load(save(data))
    assert (decoded.codec, decoded.notices) == (codec, [])
    assert decoded.duration == pytest.approx(SECONDS, abs=0.13 if container == "wav" else 0.001)
    assert delay(samples, 0.5) == delay(samples, 6) == 0
    assert np.std(samples) == pytest.approx(np.std(voice(RATE)), rel=0.1)


def test_bit_rate_is_measured_for_each_channel(save):
    stereo = np.column_stack([voice(), voice(seed=2)])
    decoded, _ = load(save(by_ffmpeg("mp3", "libmp3lame", stereo, bit_rate=64000)))
    assert [each.bit_rate for each in decoded.channels] == pytest.approx([32000] * 2, rel=0.03)


@pytest.mark.parametrize(("hz", "least", "most"), [(3700, -0.5, 0.1), (4100, -200, -90)])
def test_resampling_keeps_the_band_and_folds_nothing_into_it(save, hz, least, most):
    tone = np.sin(2 * np.pi * hz * np.arange(44100) / 44100)
    _, (samples,) = load(save(by_libsndfile(tone, 44100, subtype="FLOAT")))
    assert least < 10 * np.log10(2 * np.mean(samples[1000:-1000] ** 2)) < most


def test_reading_outside_the_recording_gives_zeros(save):
    with decode(save(by_libsndfile(voice(), subtype="FLOAT")), rate=16000) as decoded:
        (channel,) = decoded.channels
        assert np.array_equal(channel.read(-5, channel.length + 7), np.pad(voice(), (5, 7)))


@pytest.mark.parametrize("form", ["WAV", "FLAC", "OGG"])
def test_a_span_equals_that_part_of_the_whole(save, form):
    path = save(by_libsndfile(voice(44100), 44100, form))
    _, (whole,) = load(path)
    for start in np.random.default_rng(0).uniform(0, SECONDS - 0.2, 5):
        decoded, (part,) = load(path, start=start, end=start + 1)
        first = round(start * RATE)
        assert decoded.duration == SECONDS
        assert len(part) == min(round((start + 1) * RATE), len(whole))
        assert np.abs(part - whole[: len(part)])[first:].max() < 1e-4


def test_a_span_of_pcm_reads_nothing_else(save):
    samples = voice().copy()
    samples[[16000, 100_000]] = np.nan
    path = save(by_libsndfile(samples, subtype="FLOAT"))
    assert codes(load(path)[0]) == {"invalid_samples": False}
    assert codes(load(path, start=3, end=5)[0]) == {}


@pytest.mark.parametrize("form", ["WAV", "OGG"])
def test_impossible_spans_are_refused(save, form):
    path = save(by_libsndfile(voice(), format=form))
    with pytest.raises(AudioError, match=r"90 s, lies past its end at 8\.00 s"):
        load(path, start=90)
    with pytest.raises(InputError, match="must lie before the end"):
        load(path, start=2, end=1)


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf, 1e38])
def test_an_invalid_sample_spoils_only_itself(save, value):
    samples, expected = voice().copy(), voice().copy()
    samples[5000], expected[5000] = value, 0
    _, (found,) = load(save(by_libsndfile(samples, subtype="FLOAT")))
    _, (clean,) = load(save(by_libsndfile(expected, subtype="FLOAT")))
    assert np.array_equal(found, clean)


@pytest.mark.parametrize(("subtype", "level"), [("PCM_16", 0), ("ALAW", 0), ("PCM_16", 0.25)])
def test_silence_has_no_channels_and_says_so(save, subtype, level):
    decoded, _ = load(save(by_libsndfile(np.full(16000, level, float), subtype=subtype)))
    assert (decoded.channels, decoded.duration, codes(decoded)) == ([], 1, {"silent": False})


@pytest.mark.parametrize(("frames", "reason"), [(160, "only 10 ms"), (0, "header but no audio")])
def test_too_little_audio_is_refused(save, frames, reason):
    with pytest.raises(AudioError, match=reason):
        load(save(by_libsndfile(voice()[:frames])))


@pytest.mark.parametrize(
    ("rate", "channels", "reason"),
    [(1, 1, "1 Hz is outside"), (1_000_000, 1, "1,000,000 Hz"), (8000, 65, "65 channels")],
)
@pytest.mark.parametrize("form", ["WAV", "AIFF"])
def test_limits_of_rate_and_channels(save, form, rate, channels, reason):
    with pytest.raises(LimitError, match=reason):
        load(save(by_libsndfile(np.zeros((1000, channels)), rate, form)))


def test_the_length_limit_is_judged_from_the_header(tmp_path):
    def sparse(hours):
        size = round(hours * 3600 * 2000)
        header = by_libsndfile(np.zeros(0), 2000, subtype="PCM_U8")[:40] + struct.pack("<I", size)
        with open(tmp_path / "long.wav", "wb") as file:
            file.write(header)
            file.seek(size - 2000, 1)
            file.write(bytes(range(200)) * 10)
        return tmp_path / "long.wav"

    with decode(sparse(48), start=48 * 3600 - 1) as decoded:
        assert decoded.channels[0].length == 48 * 3600 * RATE
    with pytest.raises(LimitError, match="50 hours"):
        load(sparse(limits.MAX_HOURS + 0.01), end=1)


REAL = {
    "atldotnet/broadcastwave_bext_iXML.wav": 2.189,
    "atldotnet/caf.caf": 3.235,
    "atldotnet/mdat_before_moov.m4a": 0.255,
    "atldotnet/mp4.m4a": 14.053,
    "atldotnet/rifx.wav": 0.15,
    "atldotnet/wma.wma": 14.499,
    "bwf_wavinfo/A101_3.WAV": 1.001,
    "bwf_wavinfo/umid.wav": 1.0,
    "dss/grundig_digta7_qp7.ds2": "DSS dictation .* export it as WAV",
    "dss/grundig_sample.dss": "DSS dictation .* export it as WAV",
    "file-type/fixture.3gp": 5.574,
    "file-type/fixture.amr": 0.84,
    "file-type/fixture.opus": 2.914,
    "file-type/fixture.qcp": 34.22,
    "file-type/fixture.spx": 0.72,
    "pydub/test5.webm": 1.5,
    "scipy/test-44100Hz-be-1ch-4bytes.wav": 0.1,
    "scipy/test-44100Hz-le-1ch-4bytes-rf64.wav": 0.1,
    "scipy/test-48000Hz-2ch-64bit-float-le-wavex.wav": "only 10 ms",
    "scipy/test-8000Hz-le-1ch-1byte-ulaw.wav": "only 1 ms",
    "sphere/123_1pcbe.sph": 1.856,
    "sphere/123_1pcle_shn.sph": 1.856,
    "sphere/123_2ulaw.sph": 1.856,
}


@pytest.mark.parametrize(("name", "expected"), REAL.items())
def test_files_of_real_recorders(shared, name, expected):
    if isinstance(expected, str):
        with pytest.raises(AudioError, match=expected):
            load(shared / "formats" / name)
        return
    decoded, _ = load(shared / "formats" / name)
    assert decoded.duration == pytest.approx(expected, abs=0.001)
    assert any(codes(decoded).values()) == name.endswith(".wma")  # Half of it has no decoder.
