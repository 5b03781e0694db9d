"""Plots of traces and of results."""
