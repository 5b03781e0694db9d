"""The recorder as a process of its own, and the private local link to it."""
