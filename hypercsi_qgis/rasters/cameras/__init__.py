"""From a camera's counts to reflectance, with its white and dark references."""
