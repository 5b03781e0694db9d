"""The start screen, and the way from it to the console."""
