"""The only code that joins audio, fingerprints, verification and the store."""
