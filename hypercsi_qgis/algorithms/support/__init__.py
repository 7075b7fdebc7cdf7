"""What all algorithms share: their base class, a run, and common parameters."""
