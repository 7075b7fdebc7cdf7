"""From a cube to its usable bands and valid pixels, block by block."""
