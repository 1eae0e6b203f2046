"""Measurements of the product. Each is a command: python -m benchmarks.NAME."""
