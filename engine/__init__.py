"""Proposals, the two samplers, diagnostics and exports. No Qt, and no parsing."""

VERSION = "1.0.0"
