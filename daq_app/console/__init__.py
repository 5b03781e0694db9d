"""The Qt window: it shows state and sends commands, and computes nothing."""
