"""What each plot shows, as plain data. These modules import no Qt, and run off the GUI thread."""
