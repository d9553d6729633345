"""Find copied stretches of audio, inside one recording and across a case archive."""
