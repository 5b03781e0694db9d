"""The hardware layer: the Device protocol, each model's data sheet, and NI's drivers."""
