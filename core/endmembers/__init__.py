"""Finding the materials: the published method, the automatic one, and the count."""
