import numpy as np
import soundfile

from cmfindex.synthetic.editing import cut, paste
from tests.search.material import assert_copy, save


def test_the_edited_recordings_are_all_linked_by_their_pasted_pause(index, shared):
    result = index.audit(shared / "edited")
    [group] = result.groups
    assert len({each.sha256 for each in group.occurrences}) == 5
    assert len(result.findings) == len(group.occurrences) - 1
    assert {finding.evidence.pitch_distance for finding in result.findings} == {None}
    assert {finding.grade for finding in result.findings} == {"confirmed"}


def test_fifty_takes_of_one_digit_are_no_copies(index, shared):
    takes = [
        shared / f"speech/digits/{voice}/{n}.flac" for voice in ("george", "theo") for n in "19"
    ]
    assert [f for f in index.audit(takes, case="digits").findings if f.grade == "confirmed"] == []


def test_a_fifth_of_a_second_of_a_real_voice(index, shared, tmp_path):
    paths = sorted((shared / "speech/read/19").glob("*.flac"))[:2]
    voice = np.concatenate([soundfile.read(path, dtype="float32")[0] for path in paths])
    start = float(np.abs(voice[16000:80000]).argmax() / 16000 + 0.9)
    at = len(voice) / 16000 - 2
    path = save(tmp_path, "a.wav", paste(voice, at, cut(voice, start, start + 0.2)))
    [finding] = index.detect(path).findings
    assert_copy(finding, start, at, 0.2)
