"""The entry point: picks the window or a command."""
