"""The commands. They use the engine just as the window does."""
