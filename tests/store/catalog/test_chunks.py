import numpy as np
import pytest
from alembic import command

from cmfindex.channel import Channel
from cmfindex.results import Recording
from cmfindex.samples import RATE, array_reader
from cmfindex.store.catalog import cases, chunks, recordings
from cmfindex.store.catalog.packing import FRAME
from cmfindex.store.database import driver
from cmfindex.store.schema import migrate
from tests.evidence import voice

ROW = chunks.FRAMES_A_ROW * FRAME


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


def sixteen_bits(samples):
    return np.rint(samples * 32768).clip(-32768, 32767).astype(np.int16) / np.float32(32768)


def patchwork(seed, length):
    """Stretches that are rounded, exact or silent, at any level."""
    rng, samples, at = np.random.default_rng(seed), noise(seed, length, 0.3), 0
    while at < length:
        part = samples[at : (at := at + int(rng.choice([30, 700, 3 * ROW])))]
        part *= 10 ** rng.uniform(-3, 0)
        part[:] = (part, sixteen_bits(part), 0)[rng.integers(3)]
    return samples


def scattered(rng, channel, length):
    starts = [0, -1, *rng.integers(-2 * ROW, length + ROW, 60).tolist()]
    sizes = [0, 1, 100, FRAME, ROW, 10 * ROW]
    return [(channel, start, start + int(rng.choice(sizes))) for start in starts]


def pages(connection):
    return connection.exec_driver_sql("SELECT pg_relation_size('packed_chunks') / 8192").scalar()


def test_any_spans_of_any_channels_read_as_they_were_hashed(connection):
    rng = np.random.default_rng(0)
    audio = [noise(length, length) for length in (1, FRAME - 1, ROW, 70 * ROW + 7)]
    stored = {store(connection, samples): samples for samples in [*audio, patchwork(1, 70 * ROW)]}
    spans = [span for each in stored for span in scattered(rng, each, len(stored[each]))]
    for (channel, start, stop), got in zip(spans, chunks.read_many(connection, spans), strict=True):
        original = array_reader(stored[channel])
        assert got.tobytes() == chunks.as_stored(original)(start, stop).tobytes()
        np.testing.assert_allclose(got, original(start, stop), atol=2**-7)


def test_rows_of_the_first_release_give_their_samples_beside_packed_ones(connection):
    rng, old = np.random.default_rng(2), store(connection, np.zeros(1, np.float32))
    values = rng.integers(-32768, 32768, (20, 4000)).astype("<i2")
    scales = (2.0 ** rng.integers(-40, -10, 20)).astype(np.float32)
    values[7:9] = 0
    for number in np.flatnonzero(values.any(axis=1)).tolist():
        row = old, number, float(scales[number]), values[number].tobytes()
        driver(connection).execute("INSERT INTO chunks VALUES (%s, %s, %s, %s)", row)
    new = sixteen_bits(noise(3, 80_000))
    audio = {old: (values * scales[:, None]).ravel(), store(connection, new): new}
    spans = [span for channel in audio for span in scattered(rng, channel, 80_000)]
    for (channel, start, stop), got in zip(spans, chunks.read_many(connection, spans), strict=True):
        assert got.tobytes() == array_reader(audio[channel])(start, stop).tobytes()


@pytest.mark.parametrize("level", [1e-4, 0.01, 0.2, 100])
def test_sixteen_bit_audio_is_exact_up_to_full_scale(connection, level):
    samples = sixteen_bits(noise(1, 40 * ROW, level))
    read = chunks.reader(connection, store(connection, samples))
    np.testing.assert_array_equal(read(0, len(samples)), samples)


def test_sixteen_bit_speech_takes_less_than_its_bits(connection):
    samples = sixteen_bits(np.resize(voice(1)[::2], 60 * RATE))
    store(connection, samples)
    assert pages(connection) * 8192 < 60 * 14_000


def test_a_second_takes_under_ten_kilobytes_with_its_index(connection):
    for seed in range(5):
        store(connection, noise(seed, 60 * RATE))
    size = connection.exec_driver_sql("SELECT pg_total_relation_size('packed_chunks')").scalar()
    assert size <= 300 * 10_000


def test_a_row_takes_one_page_and_digital_silence_none(connection):
    samples = noise(1, 30 * ROW)
    samples[10 * ROW : 20 * ROW] = 0
    read = chunks.reader(connection, store(connection, samples))
    assert pages(connection) == 20
    assert not read(10 * ROW, 20 * ROW).any()


def test_a_downgrade_does_not_drop_the_audio_of_recordings_that_stay(connection):
    store(connection, noise(1, ROW))
    with pytest.raises(RuntimeError, match="cannot hold the audio"):
        command.downgrade(migrate._config(connection), "0005")


def test_far_positions_and_unknown_channels_are_silent(connection):
    channel = store(connection, noise(1, ROW))
    spans = [(channel, 2**60, 2**60 + 5), (channel + 1, 0, 5), (channel, -(2**60), 5 - 2**60)]
    assert [each.tolist() for each in chunks.read_many(connection, spans)] == [[0] * 5] * 3
