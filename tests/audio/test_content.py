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
        ("a.docx", b"PK\x03\x04" + bytes(26) + b"[Content_Types].xml" + NOISE, "office document"),
        ("picture.wav", b"\xff\xd8\xff\xe0\0\x10JFIF" + NOISE, "a picture"),
        ("._call.wav", b"\x00\x05\x16\x07" + bytes(100), "macOS metadata"),
        ("notes.txt", "Aufnahme für Zoë".encode(), "text"),
        ("notes.txt", "Aufnahme für Zoë".encode("utf-16"), "text"),
        ("notes.txt", "Aufnahme für Zoë. ".encode("cp1252") * 99, "text"),
        ("notes.txt", "Запись разговора\r\n".encode("cp1251") * 99, "text"),
        ("digits.csv", b"0,0\n" * 999, "text"),
        ("a.lnk", b"L\0\0\0\x01\x14\x02\0" + NOISE, "Windows metadata"),
        (".keep", b"", "empty"),
        ("key", NOISE[:1000], "too small to be a recording"),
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
        ("noise.m4a", NOISE, "no known format, although it is named .m4a"),
        ("call.001", NOISE, "no known format; if it is audio without a header"),
        ("silence-in-alaw", b"UUUT" * 2000, "no known format"),
        ("silence-in-mulaw", b"\xff\xfe\x7e\x7f" * 2000, "no known format"),
        ("a.gz", gzip.compress(NOISE), "an archive, which was not opened"),
        ("a", b"7z\xbc\xaf\x27\x1c" + NOISE, "a 7z archive"),
        ("a", b"Rar!\x1a\x07\x01\0" + NOISE, "a RAR archive"),
        ("a", b"EVF\x09\r\n\xff\0" + NOISE, "a disk image"),
        ("a", bytes(32768) + b"\x01CD001" + NOISE, "a disk image"),
        ("a", b"-----BEGIN PGP MESSAGE-----\n\nabc", "encrypted"),
        ("call.ul", b"\xff" * 8000, "no header"),
        ("header", b"RIFF\0\0\0\0WAVEjunk", "header is damaged"),
        ("dictation", b"\x07ds2" + bytes(4000), "DSS dictation"),
        ("message", b"\x02#!SILK_V3" + NOISE, "SILK"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_may_be_or_hold_audio_is_unreadable_instead(save, name, data, reason):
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
