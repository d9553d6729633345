"""No number is given out twice, whoever made the backup."""

import pytest

from cmfindex import Index
from cmfindex.store.backups import archive
from cmfindex.store.backups.backup import backup
from cmfindex.store.database import Database
from cmfindex.store.schema import migrate
from tests.evidence import CASE_COPIES, copies, voice, write, write_broken, write_case
from tests.servers import ask
from tests.store.backups.test_backup import rewrite


@pytest.mark.parametrize("release", ["this", "1.0.0"])
def test_a_backup_by_a_role_that_may_only_read_tables_takes_new_work(
    index, database, new_role, new_database, tmp_path, release
):
    calls, saved = write_case(tmp_path / "calls"), tmp_path / "saved"
    write_broken(calls / "broken.wav")
    index.audit(calls)
    last = index.audit(write(tmp_path / "closed" / "d.wav", voice(9)).parent)
    index.remove(case="closed")
    role, url = new_role(database)
    ask(database, f"GRANT SELECT ON ALL TABLES IN SCHEMA public TO {role}")
    backup(Database(url), saved)
    used = "SELECT array_agg(sequencename::text) FROM pg_sequences WHERE last_value IS NOT NULL"
    with archive.read(saved) as reader:
        assert set(reader.manifest.sequences) == set(ask(database, used))
    if release == "1.0.0":
        rewrite(saved, lambda manifest, _: manifest.update(sequences={}))

    later = write_case(tmp_path / "later")
    write(later / "e.wav", voice(10))
    write_broken(later / "broken.wav")
    with Index(database=new_database(""), jobs=1) as restored:
        restored.restore(saved)
        result = restored.audit(later)
        assert (copies(result), result.id) == (CASE_COPIES, last.id + 1)
        assert restored.verify().ok
        # Under the removed case's number, a token for the new case would open that one's result.
        heirs = "SELECT count(*) FROM results, cases WHERE cases.id = ANY(case_ids)"
        assert ask(restored.database, f"{heirs} AND results.id = {last.id}") == 0


def test_an_upgrade_advances_sequences_that_a_restore_left_behind_and_no_others(new_database):
    database = Database(new_database(""))
    with database.transaction() as connection:
        migrate.upgrade(connection, "0003")
    ask(database, "INSERT INTO cases (id, name) VALUES (7, 'restored')")
    ask(database, "INSERT INTO folders VALUES (1, 7, '')")
    ask(database, "SELECT setval('folders_id_seq', 20)")
    migrate.ensure_schema(database)
    assert ask(database, "INSERT INTO cases (name) VALUES ('next') RETURNING id") == 8
    assert ask(database, "SELECT nextval('folders_id_seq')") == 21
