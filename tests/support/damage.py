"""Cut and corrupted copies of a file, and what reading them may cost."""

import tracemalloc

from hypercsi.core import HyperCSIError
from hypercsi.hypercsi_qgis.rasters.formats.opening import open_cube

MOST_BYTES = 2**25


def cut_copies(rng, content, count):
    return (content[:length] for length in rng.integers(0, len(content) - 1, count))


def corrupted_copies(rng, content, count, within=None):
    """A few bytes are changed, most often among the first `within`, where the structure is."""
    for _ in range(count):
        copy = bytearray(content)
        for place in rng.integers(0, min(within or len(copy), len(copy)), rng.integers(1, 4)):
            copy[place] = rng.choice([0, 0x7F, 0xFF, ord("9"), ord("{"), rng.integers(256)])
        yield bytes(copy)


def outcome(source):
    """The cube and its values, or else the message of a clear error. Memory stays bounded."""
    tracemalloc.start()
    try:
        cube = open_cube(str(source))
        return cube, cube.reader.read([cube.grid.whole])[0].values
    except HyperCSIError as error:
        return str(error)
    finally:
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < MOST_BYTES
