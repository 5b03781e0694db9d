"""Our own files: shot files, their sidecars, spools and the log of their folder."""
