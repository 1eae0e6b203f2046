"""Sizes beyond which a model is refused. The limit on data cells stands with the table reader."""

MODEL_BYTES = 1_000_000
SECTIONS = 1_000
NESTED_BRACKETS = 100
PARAMETERS = 2_000
LIST_VALUES = 5_000_000
REPORTED_VALUES = 10_000
