import numpy as np
import pytest
import soundfile
import soxr

from cmfindex.search import paper
from cmfindex.synthetic.editing import cut, paste
from cmfindex.synthetic.voice import speech


def save(path, samples, rate=16000):
    soundfile.write(path, samples, rate)
    return path


def forged(seed=1, start=1.0, end=1.6, at=7.3021):
    samples = speech(12, seed=seed)
    return paste(samples, at, cut(samples, start, end))


def codes(result):
    return [notice.code for notice in result.notices]


@pytest.mark.parametrize("neighbourhood", ["cross", "rectangle"])
def test_one_copy_is_one_finding_with_a_warning(index, tmp_path, neighbourhood):
    path = save(tmp_path / "a.wav", forged())
    result = index.detect([path], method="paper", neighbourhood=neighbourhood)
    (finding,) = result.findings
    assert finding.b.start - finding.a.start == pytest.approx(6.3021, abs=0.003)
    assert (finding.a.start, finding.a.end) == pytest.approx((1.0, 1.6), abs=0.08)
    assert finding.evidence.pitch_distance <= 0.5
    assert finding.evidence.coherence is None
    assert codes(result) == ["paper_pitch_only"]
    published = {"fft_size": 512, "hop": 64, "fan_out": 19, "subset_size": 3, "zone_frames": 40}
    assert result.parameters.items() >= (published | {"neighbourhood": neighbourhood}).items()


@pytest.mark.parametrize("gain", [1, 0.03])
def test_a_fifth_of_a_second_is_found_even_between_louder_sounds(index, tmp_path, gain):
    samples = speech(5, seed=4)
    piece = gain * np.random.default_rng(1).normal(0, samples.std(), 3200).astype(np.float32)
    samples = paste(paste(samples, 1, piece), 3.502, piece)  # Half a hop off the frames' grid.
    (finding,) = index.detect([save(tmp_path / "a.wav", samples)], method="paper").findings
    assert (finding.a.start, finding.b.end) == pytest.approx((1, 3.702), abs=0.04)


def test_a_long_copy_is_one_finding_across_its_pauses_in_noise(index, tmp_path):
    samples = forged(start=0.2, end=5.2, at=6.5007)
    samples += np.random.default_rng(0).normal(0, 0.006, len(samples)).astype(np.float32)
    (finding,) = index.detect([save(tmp_path / "a.wav", samples)], method="paper").findings
    assert finding.a.end - finding.a.start > 4.4


def test_the_channel_is_named_and_times_hold_at_any_sample_rate(cli, tmp_path):
    stereo = soxr.resample(np.stack((speech(12, seed=5), forged()), axis=1), 16000, 44100)
    outcome = cli("detect", save(tmp_path / "a.flac", stereo, 44100), "--method", "paper", "--json")
    (finding,) = outcome.json["findings"]
    assert finding["a"]["channel"] == finding["b"]["channel"] == 1
    assert finding["b"]["start"] == pytest.approx(7.3, abs=0.08)


def test_untouched_silent_and_tiny_recordings_give_nothing(index, tmp_path):
    paths = [
        save(tmp_path / "voice.wav", speech(12, seed=2)),
        save(tmp_path / "silence.wav", np.zeros(48000)),
        save(tmp_path / "tiny.wav", speech(0.01, seed=3)),
    ]
    result = index.detect(paths, method="paper")
    assert result.findings == []
    assert not any(code.startswith("paper") for code in codes(result))


def test_a_tone_hits_a_cap_that_is_reported(index, tmp_path):
    tone = 0.3 * np.sin(2 * np.pi * 440 * np.arange(160_000) / 16000)
    result = index.detect([save(tmp_path / "tone.wav", tone)], method="paper")
    (cap,) = (notice for notice in result.notices if notice.code == "paper_cap")
    assert "more than 20 times" in cap.message


def test_the_cap_on_findings_keeps_the_best_supported(index, tmp_path, monkeypatch):
    samples = forged()
    path = save(tmp_path / "a.wav", paste(samples, 9.2, cut(samples, 3, 5)))
    assert len(index.detect([path], method="paper").findings) == 2
    monkeypatch.setattr(paper, "MAX_FINDINGS", 1)
    result = index.detect([path], method="paper")
    assert [round(finding.a.start) for finding in result.findings] == [3]
    assert "paper_cap" in codes(result)


@pytest.mark.parametrize("replace", [True, False])
def test_a_file_that_changes_or_goes_after_ingest_is_reported(
    index, tmp_path, monkeypatch, replace
):
    path, identify = save(tmp_path / "a.wav", forged()), paper.identify

    def interfere(file):
        save(file, forged(seed=2)) if replace else file.unlink()
        return identify(file)

    monkeypatch.setattr(paper, "identify", interfere)
    result = index.detect([path], method="paper")
    assert (result.findings, codes(result), result.complete) == ([], ["paper_unread"], False)


def test_a_copy_in_real_speech_is_found(index, tmp_path, shared):
    samples, rate = soundfile.read(min((shared / "speech/read/19").iterdir()), dtype="float32")
    path = save(
        tmp_path / "a.wav",
        paste(samples, 0, cut(samples, 1, 1.5, rate=rate), rate=rate, insert=True),
        rate,
    )
    offsets = [
        each.b.start - each.a.start for each in index.detect([path], method="paper").findings
    ]
    assert offsets == pytest.approx([1.5], abs=0.003)
