"""Lists of files and their digests that other programs wrote: sha256sum, hashdeep and BagIt."""

from cmfindex.manifests.reading import ManifestEntry, read_manifest

__all__ = ["ManifestEntry", "read_manifest"]
