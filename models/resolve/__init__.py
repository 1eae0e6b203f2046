"""From syntax tree to graph: what each name means, and whether the lengths and the data fit."""
