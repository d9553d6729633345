"""Error rates on the user's own recordings, from copies planted in scratch files."""
