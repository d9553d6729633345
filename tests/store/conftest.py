import uuid

import pytest

from cmfindex.store.server import connections
from tests.servers import ask


@pytest.fixture
def new_role():
    """Makes a role without rights on the embedded server. Gives its name and its URL."""
    urls = []

    def make(database):
        name = f"role_{uuid.uuid4().hex}"
        ask(database, f"CREATE USER {name}")
        urls.append(database.url.replace("//cmfindex@", f"//{name}@"))
        return name, urls[-1]

    yield make
    for url in urls:
        connections.release(url)
