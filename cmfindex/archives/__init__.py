"""ZIP and tar archives, nested too, read as the files that they hold."""
