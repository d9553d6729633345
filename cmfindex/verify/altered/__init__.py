"""Copies whose speed, tempo or pitch was changed. docs/altered.md describes the method."""
