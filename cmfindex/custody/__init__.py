"""Keeping the evidence accountable: integrity checks, removal and tokens."""
