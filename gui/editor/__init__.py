"""The left side of the window, where the model is written."""
