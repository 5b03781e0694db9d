"""From a file to results: the one path that every command and the console share."""
