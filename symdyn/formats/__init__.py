"""Model files, other programs' formats, and the catalogue."""
