"""Comparisons of versions for people and for other programs: words, drawings and exports."""
