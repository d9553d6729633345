"""Two versions of a recording to their differences. Readers in, a `Comparison` out."""
