"""Expressions as graphs of NumPy calls: built by tracing, rewritten for speed, and run over batches of draws."""
