"""Evidence that a result called reliable is right: calibration, coverage and awkward targets."""
