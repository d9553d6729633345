"""Sound that FFmpeg does not offer as a track is never passed over in silence."""

import io

import av
import numpy as np
import pytest

from cmfindex.errors import AudioError, NotAudioError
from tests.audio.recordings import by_ffmpeg, codes, load, voice

RATE = 22050


def film(container, *codecs, seconds=3):
    """A picture every fifth of a second, and a track of sound in each codec."""
    file, samples = io.BytesIO(), voice(RATE)[None, : 3 * RATE].astype(np.float32)
    with av.open(file, "w", container) as output:
        video = output.add_stream("flv" if container == "flv" else "mpeg2video", rate=5)
        video.codec_context.width = video.codec_context.height = 32
        tracks = [output.add_stream(codec, rate=RATE, layout="mono") for codec in codecs]
        for number in range(5 * seconds):
            picture = av.VideoFrame.from_ndarray(np.zeros((32, 32, 3), np.uint8), format="rgb24")
            picture.pts = number
            output.mux(video.encode(picture))
        for track in tracks:
            sound = av.AudioFrame.from_ndarray(samples, format="flt", layout="mono")
            sound.sample_rate, sound.pts = RATE, 0
            output.mux([*track.encode(sound), *track.encode(None)])
    return file.getvalue()


def refusal(save, data):
    with pytest.raises(AudioError) as caught:
        load(save(data))
    return caught.value


@pytest.mark.parametrize("container", ["mpeg", "mpegts", "flv"])
def test_a_stream_of_pictures_alone_is_not_audio(save, container):
    assert isinstance(refusal(save, film(container)), NotAudioError)


def test_sound_in_an_unnamed_codec_is_unreadable(save):
    error = refusal(save, film("mpegts", "adpcm_ima_wav"))
    assert not isinstance(error, NotAudioError)
    assert "unknown codec" in str(error)


def test_such_a_track_beside_a_good_one_is_reported(save):
    assert codes(load(save(film("mpegts", "mp2", "mp2")))[0]) == {}
    decoded, _ = load(save(film("mpegts", "mp2", "adpcm_ima_wav")))
    assert codes(decoded) == {"unreadable_track": True}


def test_a_camera_s_g711_in_a_program_stream_is_unreadable(save):
    sound = by_ffmpeg("mulaw", "pcm_mulaw", voice(8000), rate=8000)
    pack = bytes.fromhex("000001ba4400040004010189c3f8")
    stream_map = bytes.fromhex("000001bc000ee0ff0000000491c0000000000000")
    packets = (sound[at : at + 320] for at in range(0, len(sound), 320))
    data = b"".join(pack + b"\0\0\x01\xc0\x01\x43\x80\0\0" + each for each in packets)
    assert not isinstance(refusal(save, film("vob") + pack + stream_map + data), NotAudioError)


@pytest.mark.parametrize("container", ["mpeg", "mpegts", "flv"])
def test_sound_that_begins_late_is_examined_or_admitted(save, container):
    late = film(container, "mp3")[13 * (container == "flv") :]
    try:
        decoded, _ = load(save(film(container, seconds=200) + late))
    except AudioError as error:
        outcome = type(error)
    else:
        outcome = bool(decoded.channels)
    assert outcome in (AudioError, True)
