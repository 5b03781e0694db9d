"""What every method builds on."""
