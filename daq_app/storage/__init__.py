"""Reads and writes shot files, reads other programs' recordings and tables, and writes exports."""
