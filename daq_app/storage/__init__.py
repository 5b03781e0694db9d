"""Shot files; other programs' recordings and tables in; exports out."""
