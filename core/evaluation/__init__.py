"""Simulating scenes, and scoring results against a truth."""
