"""Model text: its sections, its grammar and its syntax tree. Nothing here knows what a name means."""
