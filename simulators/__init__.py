"""Twins of the devices, the scenes that they record, injected faults and replay."""
