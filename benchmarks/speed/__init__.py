"""How fast it is. Run `python -m benchmarks.speed` on an idle machine; docs/speed.md gives the figures."""
