"""What the sensors see in a simulated shot: one module per kind of test."""
