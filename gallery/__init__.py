"""The figures of four sources, from the catalogue. `python -m gallery` rebuilds them, and docs/gallery.md."""
