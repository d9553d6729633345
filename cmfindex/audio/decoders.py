"""The child processes that decode, so that a crash or a hang costs one file and nothing else.

They are plain interpreters: `multiprocessing` would import the caller's script again, and is not
allowed in the daemonic workers of a cluster. Each serves one thread at a time, and is then kept.
"""

import atexit
import json
import math
import os
import signal
import socket
import struct
import subprocess
import sys
from collections import deque
from contextlib import suppress
from dataclasses import asdict
from typing import IO

from cmfindex.audio import limits, spool
from cmfindex.audio.content import Kind
from cmfindex.audio.job import Request
from cmfindex.errors import AudioError, CmfindexError, LimitError, NotAudioError
from cmfindex.installation import broken_installation
from cmfindex.results import Json
from cmfindex.samples import RATE

_BOOT = """
import json, os, sys
sys.path[:] = sys.argv[2:]
try:
    from cmfindex.audio.worker import serve
except Exception as error:
    os.read(int(sys.argv[1]), 4096)
    answer = {"failure": " ".join(f"{type(error).__name__}: {error}".split())}
    os.write(int(sys.argv[1]), json.dumps(answer).encode() + b"\\n")
else:
    serve()
"""
# A fifth of a second for each library: 16-bit AU at 16 kHz, which is resampled too, and AMR.
_KNOWN_GOOD: dict[Kind, bytes] = {
    "pcm": struct.pack(">4s5I", b".snd", 24, 6400, 3, 16000, 1) + bytes(range(256)) * 25,
    "media": b"#!AMR\n" + bytes(range(0x3C, 0x5C)) * 10,
}
_MOST_IDLE = 4
_ERRORS = {kind.__name__: kind for kind in (AudioError, NotAudioError, LimitError)}
_ADVICE = "get a new copy, or export it as WAV with other software and examine that"


class _Decoder:
    """In a session of its own, so that Ctrl-C reaches only its parent."""

    def __init__(self) -> None:
        self.socket, theirs = socket.socketpair()
        try:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-c", _BOOT, str(theirs.fileno()), *map(str, sys.path)],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
                pass_fds=[theirs.fileno()],
                start_new_session=True,
            )
        except OSError as error:
            self.socket.close()
            raise CmfindexError(f"cannot start a decoder: {error}") from error
        finally:
            theirs.close()

    def ask(self, request: Request, files: list[IO[bytes]]) -> Json:
        self.socket.settimeout(limits.STALL_SECONDS)
        received = bytearray()
        try:
            message = json.dumps(asdict(request)).encode()
            socket.send_fds(self.socket, [message], [file.fileno() for file in files])
            while not received.endswith(b"\n") and (part := self.socket.recv(1 << 16)):
                received += part
        except TimeoutError:
            raise AudioError(
                f"the decoder hung on it for {limits.STALL_SECONDS} s and was stopped; {_ADVICE}"
            ) from None
        except ConnectionError:
            pass
        if not received.endswith(b"\n"):
            return {"crash": self._death()}
        answer: Json = json.loads(received)
        return answer

    def end(self) -> None:
        self.socket.close()
        self.process.kill()
        self.process.wait()

    def _death(self) -> str | None:
        status = self.process.wait()
        return signal.strsignal(-status) if status < 0 else f"exit status {status}"


_idle: deque[_Decoder] = deque()


def run(request: Request, source: IO[bytes], target: IO[bytes]) -> Json:
    """Have `source` decoded into the spool `target`, and give the decoder's account of it."""
    answer = _ask(request, source, target)
    if "error" in answer:
        raise _ERRORS[answer["error"]](answer["message"])
    for outcome, verb in (("failure", "failed"), ("crash", "crashed")):
        if outcome in answer:
            _check_installation()
            raise AudioError(f"the decoder {verb} on it ({answer[outcome]}); {_ADVICE}")
    return answer


def _check_installation() -> None:
    """A file is blamed only by a decoder that can read files which are known to be good."""
    for kind, data in _KNOWN_GOOD.items():
        with spool.create() as source, spool.create() as target:
            os.write(source.fileno(), data)
            answer = _ask(Request(kind, "", RATE, 0.0, math.inf), source, target)
        if cause := answer.get("failure") or answer.get("crash"):
            raise CmfindexError(broken_installation(f"the decoder does not work: {cause}"))


def _ask(request: Request, source: IO[bytes], target: IO[bytes]) -> Json:
    decoder, sound = _take(), False
    try:
        answer = decoder.ask(request, [source, target])
        sound = "failure" not in answer and "crash" not in answer
        return answer
    finally:
        if sound and len(_idle) < _MOST_IDLE:
            _idle.append(decoder)
        else:
            decoder.end()


def _take() -> _Decoder:
    with suppress(IndexError):
        while (decoder := _idle.pop()).process.poll() is not None:
            decoder.end()
        return decoder
    return _Decoder()


@atexit.register
def stop() -> None:
    """End the idle decoders."""
    with suppress(IndexError):
        while True:
            _idle.pop().end()


def _disown() -> None:
    """A forked process must not talk to its parent's decoders."""
    while _idle:
        decoder = _idle.pop()
        decoder.socket.close()
        decoder.process.poll()  # Finds that it is no child of ours, and forgets it.


os.register_at_fork(after_in_child=_disown)
