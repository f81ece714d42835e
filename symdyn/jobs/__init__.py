"""Worker processes and time limits."""
