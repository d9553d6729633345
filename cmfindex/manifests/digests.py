"""The kinds of digest that a manifest may hold. Each is told by its length."""

import hashlib
from collections.abc import Collection, Iterable
from typing import IO

ALGORITHMS = {32: "md5", 40: "sha1", 64: "sha256"}
NAMES = {32: "MD5", 40: "SHA-1", 64: "SHA-256"}


def older(digests: Iterable[str]) -> frozenset[str]:
    """The algorithms besides SHA-256 that these digests were made with."""
    return frozenset(ALGORITHMS[len(digest)] for digest in digests) - {"sha256"}


def take(file: IO[bytes], size: int, algorithms: Collection[str]) -> frozenset[str]:
    """The digests of the next `size` bytes."""
    hashes = [hashlib.new(name, usedforsecurity=False) for name in algorithms]
    while block := file.read(min(size, 1 << 20)):
        size -= len(block)
        for each in hashes:
            each.update(block)
    return frozenset(each.hexdigest() for each in hashes)


def like(digest: str, among: Iterable[str]) -> str | None:
    """The one that was made with the same algorithm as `digest`."""
    return next((each for each in among if len(each) == len(digest)), None)
