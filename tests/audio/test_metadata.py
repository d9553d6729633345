"""A file's tags come out as bounded, harmless text."""

import io
import json
import struct

import av
import numpy as np
import pytest

from cmfindex.audio import metadata
from tests.audio.recordings import by_libsndfile, load, voice


def tagged(container, codec, tags):
    file = io.BytesIO()
    frame = av.AudioFrame.from_ndarray(np.float32(voice()[None, :16000]), "flt", "mono")
    frame.sample_rate, frame.pts = 16000, 0
    with av.open(file, "w", container) as output:
        output.metadata.update(tags)
        stream = output.add_stream(codec, rate=16000, layout="mono")
        output.mux([*stream.encode(frame), *stream.encode(None)])
    return file.getvalue()


@pytest.mark.parametrize(
    ("container", "codec"),
    [("wav", "pcm_s16le"), ("flac", "flac"), ("ipod", "aac"), ("ogg", "libopus"), ("mp3", "mp3")],
)
def test_tags_are_listed_as_plain_lines(save, container, codec):
    data = tagged(container, codec, {"title": "Zoë\x1b[2J\n\u202eat home", "date": "2024"})
    found = load(save(data))[0].metadata
    assert (found["title"], found["date"]) == ("Zoë [2J at home", "2024")
    assert "Lav" in found["encoder"]
    assert found["bit_rate"].endswith(" kbit/s")


@pytest.mark.parametrize(("container", "codec"), [("wav", "pcm_s16le"), ("ipod", "aac")])
def test_a_tag_that_is_not_utf8_does_not_spoil_the_file(save, container, codec):
    data = tagged(container, codec, {"title": "Zo#"}).replace(b"Zo#", b"Zo\xeb")
    assert load(save(data))[0].metadata["title"] == "Zo\\xeb"


def test_broadcast_wav_and_ixml_are_listed(save):
    bext = struct.pack("<256s32s32s10s8sQ256x", b"", b"Recorder 7", b"", b"2024-05-01", b"", 480)
    ixml = b"<BWFXML><SCENE>A &amp; B</SCENE><T><NAME>Boom</NAME><NAME>Lav</NAME></T></BWFXML>"
    chunks = {b"bext": bext, b"iXML": ixml}
    tail = b"".join(name + struct.pack("<I", len(body)) + body for name, body in chunks.items())
    assert load(save(by_libsndfile(voice()) + tail))[0].metadata == {
        "bext.originator": "Recorder 7",
        "bext.origination_date": "2024-05-01",
        "bext.time_reference": "480",
        "ixml.scene": "A & B",
        "ixml.name": "Boom; Lav",
        "bit_rate": "256 kbit/s",
    }


def test_any_tags_are_bounded_and_can_be_stored():
    rng = np.random.default_rng(0)
    texts = [rng.bytes(2000).decode(errors="surrogateescape") for _ in range(200)]
    kept = metadata.bounded([*zip(texts, texts, strict=True), *((texts[0], x) for x in texts)])
    assert len(kept) == metadata.MOST_TAGS
    assert max(map(len, kept)) <= metadata.LONGEST_NAME
    assert max(map(len, kept.values())) <= metadata.LONGEST_VALUE
    assert b"\\u00" not in json.dumps(kept, ensure_ascii=False).encode().replace(b"\\\\", b"")
