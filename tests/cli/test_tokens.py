import socket

import pytest
from sqlalchemy import text

from cmfindex.store.custody import tokens


def test_a_token_from_creation_to_revocation(cli, index):
    made = cli("token", "create", "desk", "--write", "--case", "b", "--case", "a")
    (secret,) = made.stdout.split()
    assert "'a' holds no recording yet" in made.stderr
    other = cli("token", "create", "viewer", "--json").json["token"]
    with index.database.transaction() as connection:
        assert tokens.holding(connection, secret).name == "desk"
        assert tokens.holding(connection, other).name == "viewer"
        stored = connection.scalars(
            text("SELECT t::text FROM tokens t UNION SELECT details FROM log")
        )
        assert not any(secret[4:] in row for row in stored)

    assert [cli("token", "revoke", "desk").returncode for _ in range(2)] == [0, 0]
    listed = cli("token", "list", "--json").json["tokens"]
    assert [(t["name"], t["write"], t["cases"], bool(t["revoked_at"])) for t in listed] == [
        ("desk", True, ["a", "b"], True),
        ("viewer", False, None, False),
    ]
    assert "read-only" in cli("token", "list").stdout.splitlines()[2]
    assert [entry.action for entry in index.log()] == ["token create"] * 2 + ["token revoke"]
    assert "desk" in cli("log").stdout
    assert cli("verify").returncode == 0
    assert "is taken" in cli("token", "create", "desk").stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["create", "two words"], "name must be"),
        (["create", "line\n"], "name must be"),
        (["create", "x", "--case", ""], "case name"),
        (["revoke", "nobody"], "no token named"),
    ],
)
def test_bad_input_names_the_cause(cli, arguments, cause):
    outcome = cli("token", *arguments)
    assert (outcome.returncode, outcome.stdout, cause in outcome.stderr) == (1, "", True)


def test_serving_on_a_port_in_use_fails_in_one_line(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        outcome = cli("serve", "--port", taken.getsockname()[1])
    (line,) = outcome.stderr.splitlines()
    assert (outcome.returncode, "already in use" in line) == (1, True)
