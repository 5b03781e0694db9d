"""Text as people and their programs really save it."""
