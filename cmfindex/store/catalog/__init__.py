"""Cases, their files and recordings, and the analysis copy of the audio."""
