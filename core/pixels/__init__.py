"""How pixels reach a method: blocks, scenes, passes and the sample."""
