"""Made-up audio: a speech-like voice, pasting, and the sample case."""
