"""Rings, triggers, reader threads, and the recorder with its states."""
