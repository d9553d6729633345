import hashlib
import os
import time

import pytest

from cmfindex.audio.identity import ensure_unchanged, identify
from cmfindex.errors import AudioError


@pytest.mark.parametrize("size", [0, 5, (1 << 20) + 1])
def test_identity_is_the_hash_of_all_bytes(save, size):
    identity = identify(save(b"x" * size))
    assert (identity.sha256, identity.size) == (hashlib.sha256(b"x" * size).hexdigest(), size)


@pytest.mark.parametrize("new", [b"longer", b"same", b""])
def test_a_change_is_seen_even_with_the_time_set_back(save, new):
    path = save(b"some")
    identity = identify(path)
    time.sleep(0.02)  # The clock of file times ticks coarsely.
    path.write_bytes(new)
    os.utime(path, ns=(identity.mtime_ns, identity.mtime_ns))
    with pytest.raises(AudioError, match="changed while it was read"):
        ensure_unchanged(path, identity)


def test_new_permissions_are_no_change_but_deletion_is(save):
    path = save(b"some")
    identity = identify(path)
    time.sleep(0.02)
    path.chmod(0o400)
    ensure_unchanged(path, identity)
    path.unlink()
    with pytest.raises(AudioError, match="no such file"):
        ensure_unchanged(path, identity)


def test_a_file_that_grows_while_it_is_hashed_is_refused(save, monkeypatch):
    path = save(b"some")

    def grow(real=hashlib.sha256):
        path.write_bytes(b"some more")
        return real()

    monkeypatch.setattr(hashlib, "sha256", grow)
    with pytest.raises(AudioError, match="changed while it was read"):
        identify(path)
