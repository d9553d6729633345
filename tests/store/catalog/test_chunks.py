import numpy as np
import pytest

from cmfindex.channel import Channel
from cmfindex.results import Recording
from cmfindex.samples import array_reader
from cmfindex.store.catalog import cases, chunks, recordings
from cmfindex.store.catalog.chunks import CHUNK


@pytest.fixture
def connection(database):
    with database.transaction() as connection:
        yield connection


def store(connection, samples):
    sha256 = f"{hash(samples.tobytes()):x}"
    recording = Recording(sha256, [], 0, "wav", "pcm", 8000, 0.0, [0], None)
    reading = recordings.Reading(recording, [], None, 1)
    owner = recordings.stage(connection, reading, cases.named(connection, "c", None).id)
    channel = Channel(0, sha256, "", 0, 0, len(samples), "pcm", 0)
    channel_id = recordings.add_channel(connection, owner, channel)
    chunks.write(connection, channel_id, array_reader(samples), len(samples))
    return channel_id


def noise(seed, length, level=0.1):
    return (np.random.default_rng(seed).standard_normal(length) * level).astype(np.float32)


def test_any_spans_of_any_channels_read_as_they_were_hashed(connection):
    rng = np.random.default_rng(0)
    audio = [noise(length, length) for length in (1, CHUNK - 1, CHUNK, 130 * CHUNK + 7)]
    stored = {store(connection, samples): samples for samples in audio}
    spans = [
        (channel, start, start + int(rng.choice([0, 1, 100, CHUNK, 3 * CHUNK])))
        for channel, samples in stored.items()
        for start in [0, -1, *rng.integers(-2 * CHUNK, len(samples) + CHUNK, 40).tolist()]
    ]
    for (channel, start, stop), got in zip(spans, chunks.read_many(connection, spans), strict=True):
        original = array_reader(stored[channel])
        assert got.dtype == np.float32
        np.testing.assert_array_equal(got, chunks.as_stored(original)(start, stop))
        np.testing.assert_allclose(got, original(start, stop), atol=2**-15)


def test_sixteen_bit_audio_is_exact_up_to_full_scale(connection):
    values = np.random.default_rng(1).integers(-32768, 32768, 2 * CHUNK)
    values[:2] = -32768, 32767
    samples = (values / 32768).astype(np.float32)
    read = chunks.reader(connection, store(connection, samples))
    np.testing.assert_array_equal(read(0, len(samples)), samples)


@pytest.mark.parametrize("level", [1e-20, 1e-6, 1.0, 1e6])
def test_each_chunk_keeps_its_detail_beside_a_loud_one(connection, level):
    samples = np.concatenate([noise(1, CHUNK, 0.5), noise(2, CHUNK, level)])
    got = chunks.reader(connection, store(connection, samples))(CHUNK, 2 * CHUNK)
    assert np.abs(got - samples[CHUNK:]).max() <= np.abs(samples[CHUNK:]).max() * 2**-14


def test_a_chunk_takes_one_page_and_digital_silence_none(connection):
    samples = noise(1, 30 * CHUNK)
    samples[10 * CHUNK : 20 * CHUNK] = 0
    read = chunks.reader(connection, store(connection, samples))
    assert connection.exec_driver_sql("SELECT pg_relation_size('chunks')").scalar() == 20 * 8192
    assert not read(10 * CHUNK, 20 * CHUNK).any()


def test_far_positions_and_unknown_channels_are_silent(connection):
    channel = store(connection, noise(1, CHUNK))
    spans = [(channel, 2**60, 2**60 + 5), (channel + 1, 0, 5), (channel, -(2**60), 5 - 2**60)]
    assert [each.tolist() for each in chunks.read_many(connection, spans)] == [[0] * 5] * 3
