"""Two excerpts to a grade: alignment, coherence, pitch. Arrays in, arrays out."""
