"""Other programs' recordings, and tables that people typed."""
