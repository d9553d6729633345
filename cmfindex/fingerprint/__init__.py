"""Samples to hashes: spectrogram, peaks, tensors. Arrays in, arrays out."""
