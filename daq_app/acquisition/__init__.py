"""The recorder: it reads the devices, detects triggers, and captures and saves the shots."""
