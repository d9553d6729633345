"""The child processes that decode, so that a crash or a hang costs one file and nothing else.

They are plain interpreters: `multiprocessing` would import the caller's script again, and is not
allowed in the daemonic workers of a cluster. Each serves one thread at a time, and is then kept.
"""

import atexit
import json
import os
import signal
import socket
import subprocess
import sys
from collections import deque
from contextlib import suppress
from dataclasses import asdict
from typing import IO

from cmfindex.audio import limits
from cmfindex.audio.job import Request
from cmfindex.errors import AudioError, CmfindexError, LimitError, NotAudioError
from cmfindex.results import Json

_BOOT = "import sys; sys.path[:] = sys.argv[2:]; from cmfindex.audio.worker import serve; serve()"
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
            raise self._death(started=bool(received))
        answer: Json = json.loads(received)
        return answer

    def end(self) -> None:
        self.socket.close()
        self.process.kill()
        self.process.wait()

    def _death(self, *, started: bool) -> CmfindexError:
        status = self.process.wait()
        how = signal.strsignal(-status) if status < 0 else f"exit status {status}"
        if status >= 0 and not started:
            return CmfindexError(f"the decoder cannot start ({how}); install cmfindex again")
        return AudioError(f"the decoder crashed on it ({how}); {_ADVICE}")


_idle: deque[_Decoder] = deque()


def run(request: Request, source: IO[bytes], spool: IO[bytes]) -> Json:
    """Have `source` decoded into `spool`, and give the decoder's account of it."""
    decoder = _take()
    try:
        answer = decoder.ask(request, [source, spool])
        if "failure" in answer:
            raise AudioError(f"the decoder failed on it ({answer['failure']}); {_ADVICE}")
    except BaseException:
        decoder.end()
        raise
    if len(_idle) < _MOST_IDLE:
        _idle.append(decoder)
    else:
        decoder.end()
    if "error" in answer:
        raise _ERRORS[answer["error"]](answer["message"])
    return answer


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
