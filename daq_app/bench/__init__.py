"""Benchmarks and endurance trials: each figure beside its baseline, in one run."""
