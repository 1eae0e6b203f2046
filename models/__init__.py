"""From model text to NumPy: the language, the distributions, data files and the compiled log density."""
