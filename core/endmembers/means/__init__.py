"""The automatic method for materials that vary: the means of their purest pixels."""
