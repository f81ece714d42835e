"""Figures as files, which appear whole or not at all."""

from pathlib import Path

import matplotlib as mpl
from matplotlib.figure import Figure

from symdyn.formats.text_files import drafted

# Without a date, the same figure gives the same bytes.
_UNDATED = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


def save_figure(figure: Figure, path: Path) -> None:
    """Write the file atomically, in the format that its extension names."""
    extension = path.suffix.lower().removeprefix(".")
    with drafted(path) as draft, mpl.rc_context({"svg.hashsalt": "symdyn"}):
        figure.savefig(draft, format=extension, metadata=_UNDATED.get(extension))
