from contextlib import ExitStack
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect

from cmfindex import Index
from tests.browser import chromium
from tests.servers import create_database, drop_database
from tests.service.lab import OPEN, connect, fill, new_token, serving


@pytest.fixture(scope="package")
def lab(server, tmp_path_factory):
    """One filled index and its server, for tests that leave its two cases as they are."""
    folder = tmp_path_factory.mktemp("lab")
    url = create_database(server, "service", "TEMPLATE migrated")
    with Index(database=url, jobs=1) as index, ExitStack() as stack:
        fill(index, folder)
        address = stack.enter_context(serving(index, folder / "uploads"))
        clients = {
            "anyone": None,
            "admin": new_token(index, name="admin"),
            "reader": new_token(index, write=False),
            "limited": new_token(index, name="limited", cases=[OPEN, "own"]),
        }
        clients = {who: stack.enter_context(connect(address, key)) for who, key in clients.items()}
        yield SimpleNamespace(index=index, url=address, database=url, folder=folder, **clients)
    drop_database(server, "service")


@pytest.fixture(scope="package")
def browser():
    expect.set_options(timeout=60_000)
    with chromium() as browser:
        yield browser
    expect.set_options(timeout=None)


@pytest.fixture
def serve(tmp_path):
    """Starts a server of its own with the given limits, and gives a client that may do all."""
    with ExitStack() as stack:

        def start(index, **limits):
            url = stack.enter_context(serving(index, tmp_path / "uploads", **limits))
            return stack.enter_context(connect(url, new_token(index)))

        yield start
