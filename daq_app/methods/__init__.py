"""One module or package per kind of test, each with a `METHOD`."""
