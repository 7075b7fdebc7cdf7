"""What the missions share: finding their files, metadata, flags, stacks of bands and swaths."""
