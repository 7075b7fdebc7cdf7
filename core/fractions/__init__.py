"""From materials to maps: each pixel's fractions."""
