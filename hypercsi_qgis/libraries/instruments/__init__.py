"""The files of field spectrometers, each of which holds one scan."""
