"""The automatic method for mixtures without pure pixels: the likeliest simplex."""
