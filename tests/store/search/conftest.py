import pytest

from cmfindex.store.database import driver
from cmfindex.store.search import hashes
from cmfindex.synthetic.voice import speech
from tests.search.material import save


@pytest.fixture
def channel_ids(database, index, tmp_path):
    """Five channels in the catalog, with nothing in the index."""
    index.ingest([save(tmp_path, f"{seed}.wav", speech(1, seed=seed)) for seed in range(5)])
    with database.transaction() as connection:
        hashes.clear(connection)
        return [each for (each,) in driver(connection).execute("SELECT id FROM channels")]


@pytest.fixture
def store(database):
    """Publishes the hashes of some channels together."""

    def publish(by_channel):
        with database.transaction() as connection:
            for channel, rows in by_channel.items():
                hashes.stage(connection, channel, [rows])
            hashes.publish(connection, list(by_channel))

    return publish
