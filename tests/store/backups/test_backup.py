import json
import random
import shutil
import stat
import tracemalloc
import zipfile

import pytest

from cmfindex import Index
from cmfindex.errors import DatabaseError, FormatError, InputError, NotFoundError
from cmfindex.store import upkeep
from cmfindex.store.backups.backup import backup
from cmfindex.store.backups.restore import restore
from cmfindex.store.database import Database
from cmfindex.store.schema import migrate
from cmfindex.store.schema.migrate import open_database
from tests.evidence import write_case
from tests.servers import PASSWORD, ask

ROWS = """
    INSERT INTO cases (name) VALUES ('é 案件'), (E'tab\\t"quoted"');
    INSERT INTO folders (case_id, location) VALUES (2, '\\x00ff');
    INSERT INTO log VALUES (1, 'then', 'someone', 'ingest', '{}', 'abc');
"""
SHAPE = """
    SELECT array_agg(part ORDER BY part COLLATE "C") FROM (
        SELECT indexdef FROM pg_indexes WHERE schemaname = 'public'
        UNION ALL SELECT conname || pg_get_constraintdef(oid) FROM pg_constraint WHERE contype = 'f'
        UNION ALL SELECT tgname || tgenabled::text FROM pg_trigger WHERE NOT tgisinternal
        UNION ALL SELECT sequencename || last_value FROM pg_sequences
    ) AS parts (part)
"""


def contents(database):
    """Every row, index, foreign key, trigger and sequence."""
    with database.transaction() as connection:
        names = migrate.table_names(connection)
    rows = 'SELECT array_agg(t::text ORDER BY t::text COLLATE "C") FROM {} AS t'
    return {name: ask(database, rows.format(name)) for name in names}, ask(database, SHAPE)


@pytest.fixture
def source(database):
    ask(database, ROWS)
    return database


@pytest.fixture
def saved(source, tmp_path):
    backup(source, tmp_path / "index.backup")
    return tmp_path / "index.backup"


@pytest.fixture
def target(new_database):
    return Database.locate(url=new_database(""))


def rewrite(path, change):
    """Edit a backup's members, leaving a ZIP archive that is sound in itself."""
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(members["manifest.json"])
    change(manifest, members)
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in (members | {"manifest.json": json.dumps(manifest)}).items():
            archive.writestr(name, data)


def test_round_trip_from_the_embedded_server_to_an_external_one_and_back(
    source, saved, new_database, external, target
):
    ask(Database.locate(url=external), f"CREATE USER no_superuser PASSWORD '{PASSWORD}'")
    url = new_database("OWNER no_superuser", on=external).replace("examiner", "no_superuser")
    outside = Database.locate(url=url)
    assert restore(outside, saved).rows["cases"] == 2
    assert contents(outside) == contents(source)
    backup(outside, saved, overwrite=True)
    restore(target, saved)
    assert contents(target) == contents(source)
    assert ask(target, "INSERT INTO cases (name) VALUES ('next') RETURNING id") == 3
    with pytest.raises(DatabaseError, match="append"):
        ask(target, "DELETE FROM log")


def test_a_restored_index_works_without_the_originals(index, new_database, external, tmp_path):
    audited = index.audit(write_case(tmp_path / "calls"))
    index.backup(tmp_path / "index.backup")
    clip = shutil.copy(tmp_path / "calls" / "a.wav", tmp_path)
    shutil.rmtree(tmp_path / "calls")
    with Index(database=new_database("", on=external), jobs=1) as restored:
        restored.restore(tmp_path / "index.backup")
        assert restored.log() == index.log()
        assert restored.audit(case="calls").findings == audited.findings != []
        found = restored.query(clip, start=1, end=2.5).findings
    assert found == index.query(clip, start=1, end=2.5).findings != []


@pytest.mark.parametrize("revision", migrate.revisions()[:-1])
def test_a_backup_of_an_older_schema_is_upgraded(new_database, target, tmp_path, revision):
    old = Database.locate(url=new_database(""))
    with old.transaction() as connection:
        migrate.upgrade(connection, revision)
    ask(old, ROWS)
    backup(old, tmp_path / "old")
    assert restore(target, tmp_path / "old").revision == revision
    upkeep.upgrade(old)
    assert contents(open_database(url=target.url)) == contents(old)


def test_a_backup_shows_one_moment(source, target, tmp_path):
    before = contents(source)[0]

    def write_meanwhile(step, done, total):
        ask(source, f"INSERT INTO cases (name) VALUES ('{done}')")
        ask(source, "INSERT INTO folders (case_id, location) SELECT max(id), '' FROM cases")

    backup(source, tmp_path / "busy", progress=write_meanwhile)
    restore(target, tmp_path / "busy")
    assert contents(target)[0] == before


def test_memory_does_not_grow_with_the_index(source, target, tmp_path):
    ask(source, "ALTER TABLE folders ALTER location SET STORAGE PLAIN")
    many = "SELECT 1, repeat('x', 8000)::bytea FROM generate_series(1, 5000)"
    ask(source, f"INSERT INTO folders (case_id, location) {many}")
    tracemalloc.start()
    try:
        size = backup(source, tmp_path / "big").size_bytes
        restore(target, tmp_path / "big")
        assert tracemalloc.get_traced_memory()[1] < size / 4
    finally:
        tracemalloc.stop()
    assert ask(target, "SELECT count(*) FROM folders") == 5001


def test_restore_replaces_data_only_when_told_to(source, saved):
    before = contents(source)
    ask(source, "INSERT INTO cases (name) VALUES ('later')")
    later = contents(source)
    with pytest.raises(InputError, match="not empty"):
        restore(source, saved)
    assert contents(source) == later
    restore(source, saved, overwrite=True)
    assert contents(source) == before


def test_restore_spares_data_that_arrives_while_it_checks_the_file(saved, new_database):
    unused = open_database(url=new_database())

    def write_meanwhile(*_):
        ask(unused, "INSERT INTO cases (name) VALUES ('new') ON CONFLICT DO NOTHING")

    with pytest.raises(InputError, match="not empty"):
        restore(unused, saved, progress=write_meanwhile)


def test_an_interrupted_restore_changes_nothing(source, saved):
    ask(source, "INSERT INTO cases (name) VALUES ('later')")
    before = contents(source)

    def interrupt(step, done, total):
        if step == "Restoring":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        restore(source, saved, overwrite=True, progress=interrupt)
    assert contents(source) == before


def test_tables_of_others_are_saved_but_never_replaced(source, tmp_path):
    ask(source, "CREATE TABLE notes (id serial); INSERT INTO notes DEFAULT VALUES")
    assert backup(source, tmp_path / "b").rows["notes"] == 1
    ask(source, "INSERT INTO notes DEFAULT VALUES")
    before = contents(source)
    assert restore(source, tmp_path / "b", overwrite=True).left_out == ["notes"]
    assert contents(source) == before


def test_damage_anywhere_is_refused_or_harmless(source, saved):
    whole, before, chance = saved.read_bytes(), contents(source), random.Random(1)
    for length in [0, len(whole) - 1, *chance.sample(range(len(whole)), 10)]:
        saved.write_bytes(whole[:length])
        with pytest.raises(InputError, match="damaged, cut short"):
            restore(source, saved, overwrite=True)
    refused = 0
    for at in chance.sample(range(len(whole)), 25):
        saved.write_bytes(whole[:at] + bytes([whole[at] ^ 0x11]) + whole[at + 1 :])
        try:
            restore(source, saved, overwrite=True)  # Some of ZIP's fields mean nothing to us.
        except InputError:
            refused += 1
        assert contents(source) == before
    assert refused > 12


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        (lambda m, _: m.update(revision="9999"), FormatError, "newer"),
        (lambda m, _: m.update(format=2), FormatError, "newer"),
        (lambda m, _: m.clear(), InputError, "not a cmfindex backup"),
        (lambda m, _: m["tables"].pop(), InputError, "incomplete"),
        (lambda _, files: files.pop("tables/log.copy"), InputError, "damaged"),
        (lambda _, files: files.update({"tables/log.copy": b""}), InputError, "SHA-256"),
    ],
)
def test_an_altered_or_newer_backup_is_refused(saved, target, change, error, message):
    rewrite(saved, change)
    with pytest.raises(error, match=message):
        restore(target, saved)
    assert upkeep.status(target).revision is None


def test_the_file_is_private_and_never_overwritten_unasked(source, saved):
    assert stat.S_IMODE(saved.stat().st_mode) == 0o600
    late = saved.with_name("late")
    for path, progress in [(saved, print), (late, lambda *_: late.write_bytes(b"kept"))]:
        saved.write_bytes(b"kept")
        with pytest.raises(InputError, match="exists"):
            backup(source, path, progress=progress)
        assert path.read_bytes() == b"kept"
    assert sorted(saved.parent.iterdir()) == [saved, late]


def test_missing_things_are_named_and_nothing_is_made(source, tmp_path):
    nowhere = Database.locate(tmp_path / "home")
    with pytest.raises(NotFoundError, match="no index"):
        backup(nowhere, tmp_path / "b")
    with pytest.raises(NotFoundError, match="no backup file"):
        restore(nowhere, tmp_path / "b")
    with pytest.raises(InputError, match="No such file or directory"):
        backup(source, tmp_path / "missing" / "b")
    with pytest.raises(InputError, match="not a file"):
        backup(source, tmp_path, overwrite=True)
    assert list(tmp_path.iterdir()) == []
