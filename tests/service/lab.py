"""A real server on loopback, over an index with two cases that share some audio."""

import hashlib
import io
import socket
from contextlib import contextmanager
from functools import cache
from itertools import count
from threading import Thread

import httpx
import soundfile

from cmfindex.service.app import create_app
from cmfindex.service.limits import Limits
from cmfindex.service.server import address, create_server, listen
from cmfindex.store.custody import tokens
from cmfindex.synthetic.editing import cut, paste
from cmfindex.synthetic.voice import speech
from tests.servers import wait_until

OPEN, SECRET = "open", "hush-hush"
_numbers = count()


def wav(samples):
    file = io.BytesIO()
    soundfile.write(file, samples, 16000, format="WAV", subtype="PCM_16")
    return file.getvalue()


SHORT = wav(speech(1, seed=5))


def kept(folder):
    return sorted(path for path in (folder / "uploads").rglob("*") if path.is_file())


def upload(client, content=SHORT, **parameters):
    parameters = {"case": "calls", "name": "call.wav"} | parameters
    return client.post("/v1/recordings", params=parameters, content=content)


def sha256(content):
    return hashlib.sha256(content).hexdigest()


@cache
def files():
    """Seconds 2 to 3.5 of `one` recur in `two` at 4 s and in `hush-three` at 1 s."""
    one = speech(8, seed=11)
    piece = cut(one, 2.0, 3.5)
    return {
        "one.wav": wav(one),
        "two.wav": wav(paste(speech(8, seed=12), 4.0, piece)),
        "hush-three.wav": wav(paste(speech(8, seed=13), 1.0, piece)),
        "clip.wav": wav(piece),
    }


def fill(index, folder):
    """The secret case also holds `one`, under another name."""
    contents = files() | {"hush-twin.wav": files()["one.wav"]}
    for case, names in ((SECRET, ["hush-three", "hush-twin"]), (OPEN, ["one", "two"])):
        (folder / case).mkdir()
        for name in names:
            (folder / case / f"{name}.wav").write_bytes(contents[f"{name}.wav"])
        index.ingest(folder / case)


def new_token(index, *, name=None, write=True, cases=None):
    with index.database.transaction() as connection:
        name = name or f"tester-{next(_numbers)}"
        return tokens.create(connection, "test", name, write=write, cases=cases)


def connect(url, secret=None):
    headers = {"Authorization": f"Bearer {secret}"} if secret else {}
    return httpx.Client(base_url=url, headers=headers, timeout=120, trust_env=False)


@contextmanager
def serving(index, folder, **limits):
    """The URL of a server that runs in a thread of this process."""
    server = create_server(create_app(index, folder, Limits(**limits)))
    with listen("127.0.0.1", 0) as listener:
        thread = Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            wait_until(lambda: server.started)
            yield address(listener)
        finally:
            server.should_exit = True
            thread.join()


def finished(client, job, kind="audits"):
    """The state in which an audit or a report ends."""

    def state():
        now = client.get(f"/v1/{kind}/{job['id']}").json()
        return now["state"] != "running" and now

    return wait_until(state)


@contextmanager
def begun(client, target, length):
    """The socket of a POST whose body of `length` bytes has not been sent."""
    head = (
        f"POST {target} HTTP/1.1\r\nHost: test\r\nContent-Length: {length}\r\n"
        f"Authorization: {client.headers['Authorization']}\r\nExpect: 100-continue\r\n\r\n"
    )
    with socket.create_connection(("127.0.0.1", client.base_url.port), timeout=120) as connection:
        connection.sendall(head.encode())
        yield connection


def status(connection):
    """The next status line's code. 100 means that the route has asked for the body."""
    head = b""
    while not head.endswith(b"\r\n\r\n"):
        head += connection.recv(1) or b"closed\r\n\r\n"
    return int(head.split()[1])
