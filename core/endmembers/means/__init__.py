"""The automatic method for materials that vary: which there are, and each one's mean."""
