"""The statistics behind the questions that people ask of a model and its posterior."""
