"""Files that are not audio, and files that point at other files."""

import gzip
import socket

import numpy as np
import pytest

from cmfindex.audio import decoders
from cmfindex.errors import AudioError, NotAudioError
from tests.audio.recordings import by_ffmpeg, by_libsndfile, load, voice

NOISE = np.random.default_rng(0).bytes(200_000)


@pytest.mark.parametrize(
    ("name", "data", "reason"),
    [
        ("a.pdf", b"%PDF-1.7\n" + NOISE, "a document"),
        ("a.docx", b"PK\x03\x04" + NOISE, "office document"),
        ("a.gz", gzip.compress(NOISE), "archives are not opened"),
        ("picture.wav", b"\xff\xd8\xff\xe0" + NOISE, "a picture"),
        ("._call.wav", b"\x00\x05\x16\x07" + bytes(100), "macOS metadata"),
        ("notes.txt", "Aufnahme für Zoë".encode(), "text"),
        ("notes.txt", "Aufnahme für Zoë".encode("utf-16"), "text"),
        ("notes.txt", "Aufnahme für Zoë. ".encode("cp1252") * 99, "no known audio format"),
        (".keep", b"", "empty"),
        ("disk.img", NOISE, "no known audio format"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_things_are_not_audio(save, name, data, reason):
    with pytest.raises(NotAudioError, match=reason):
        load(save(data, name))


def test_a_video_without_sound_is_not_audio(save):
    with pytest.raises(NotAudioError, match="video without sound"):
        load(save(by_ffmpeg("mp4", None, picture="video"), "camera.mp4"))


@pytest.mark.parametrize(
    ("name", "data", "reason"),
    [
        ("empty.wav", b"", "empty, although it is named .wav"),
        ("text.MP3", b"404 Not Found\n" * 50, "text"),
        ("noise.m4a", NOISE, "no known audio format"),
        ("call.ul", b"\xff" * 8000, "no header"),
        ("header", b"RIFF\0\0\0\0WAVEjunk", "header is damaged"),
        ("dictation", b"\x07ds2" + bytes(4000), "DSS dictation"),
        ("message", b"\x02#!SILK_V3" + NOISE, "SILK"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_claims_to_be_audio_is_unreadable_instead(save, name, data, reason):
    with pytest.raises(AudioError, match=reason) as caught:
        load(save(data, name))
    assert not isinstance(caught.value, NotAudioError)


def test_a_codec_without_a_decoder_is_named_as_the_cause(save):
    data = by_libsndfile(voice())
    with pytest.raises(AudioError, match="codec that cannot be decoded; export"):
        load(save(data[:20] + b"\x34\x12" + data[22:]))


@pytest.mark.parametrize("name", ["call.txt", "call.jpg", "call.mp3", "list.m3u8", "http:%d.wav"])
def test_audio_is_read_whatever_its_name(save, name):
    assert load(save(by_ffmpeg("adts", "aac", voice()[:16000]), name))[0].codec == "aac"


REFERENCES = {
    "a.m3u8": "#EXTM3U\n#EXT-X-TARGETDURATION:9\n#EXTINF:8,\n{target}\n#EXT-X-ENDLIST\n",
    "a.ffconcat": "ffconcat version 1.0\nfile '{target}'\n",
    "a.sdp": "v=0\no=- 0 0 IN IP4 127.0.0.1\nc=IN IP4 127.0.0.1\nm=audio {port} RTP/AVP 0\n",
    "a.mpd": '<MPD profiles="urn:mpeg:dash:profile:full:2011"><BaseURL>{target}</BaseURL></MPD>',
}


@pytest.mark.parametrize("recognised", [True, False])
@pytest.mark.parametrize("name", REFERENCES)
def test_references_are_never_followed(save, monkeypatch, tmp_path, name, recognised):
    """Not even by FFmpeg, should a list get past our own look at the content."""
    if not recognised:
        monkeypatch.setattr("cmfindex.audio.content.classify", lambda *_: "media")
    other = save(by_ffmpeg("adts", "aac", voice()), "other.aac")
    monkeypatch.chdir(tmp_path)
    decoders.stop()  # The next one starts in this folder, where the relative name leads.
    with socket.create_server(("127.0.0.1", 0)) as server:
        port = server.getsockname()[1]
        for target in (other.name, other, f"http://127.0.0.1:{port}/other.aac"):
            with pytest.raises(AudioError, match=r"not audio|header is damaged"):
                load(save(REFERENCES[name].format(target=target, port=port).encode(), name))
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()
