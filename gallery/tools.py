"""What the scripts share: panels, small image files, numbers read back from a figure, and the list of errors."""

import io
import re
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

import symdyn as sd
from symdyn.claims.claim_input import claims_in
from symdyn.formats.catalogue import catalogue_claims, catalogue_names
from symdyn.formats.text_files import drafted, write_text

DOCS = Path(__file__).parent.parent / "docs"
# The catalogue also holds claims that no source makes. Their labels start so.
_NOT_THE_SOURCES = ("error", "extension")
# The timeout for a plot whose points have no formulas, so that waiting for them is in vain.
BRIEF = 5
_LONGEST_CELL = 70


def panels(rows: int, columns: int, width: float, height: float) -> tuple[Figure, Any]:
    figure = Figure(figsize=(width, height), layout="constrained")
    return figure, figure.subplots(rows, columns).ravel()


def share_legend(figure: Figure) -> None:
    """One legend for all the panels."""
    keys = {}
    for ax in figure.axes:
        legend = ax.get_legend()
        assert legend is not None
        keys |= {text.get_text(): key for text, key in zip(legend.get_texts(), legend.legend_handles, strict=True)}
        legend.remove()
    figure.legend(list(keys.values()), list(keys), loc="outside right upper", frameon=False, fontsize="small")


def save(figure: Figure, name: str, dpi: int = 130) -> None:
    """As a PNG with a palette, which is a third of the size."""
    figure.savefig(buffer := io.BytesIO(), format="png", dpi=dpi)
    image = Image.open(buffer).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    with drafted(DOCS / "images" / f"{name}.png") as draft:
        image.save(draft, format="png", optimize=True)


def drawn(ax: Any, label: str) -> Any:
    """The points of every line whose label starts so."""
    points = np.concatenate([line.get_xydata() for line in ax.lines if line.get_label().startswith(label)])
    return points[np.isfinite(points).all(axis=1)]


def share_of(ax: Any, label: str) -> float:
    """The percentage of the axes that the area with this label covers."""
    rings = [ring for p in ax.patches if p.get_label() == label for ring in p.get_path().to_polygons()]
    area = sum(x[:-1] @ y[1:] - x[1:] @ y[:-1] for x, y in (ring.T for ring in rings)) / 2
    return 100 * abs(area) / (np.ptp(ax.get_xlim()) * np.ptp(ax.get_ylim()))


def hold(what: str, found: Any, expected: Any, tolerance: float) -> None:
    """Stop unless the figure shows the numbers that were worked out apart from it."""
    print(f"  {what}: {np.round(found, 7).tolist()}")
    np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance, err_msg=what)


def list_errors(author: str, section: str) -> None:
    """Verify each claims file that names the author, and put the refuted claims into that section of the page."""
    claims, rows, counts = [], [], {"proved": 0, "refuted": 0, "undecided": 0}
    for name in catalogue_names():
        if (path := catalogue_claims(name)) and author in path.read_text(encoding="utf-8").partition("\n")[0]:
            claims += [(name, claim) for claim in claims_in(name) if not claim.label.startswith(_NOT_THE_SOURCES)]
    for (name, _), verdict in zip(claims, sd.verify([claim for _, claim in claims], timeout=60), strict=True):
        counts[verdict.verdict] += 1
        if verdict.verdict == "refuted":
            rows.append(f"| `{name}` | {verdict.label} | {_evidence(verdict)} |")
    summary = "Of {} claims, `verify` proves {proved}, refutes {refuted} and leaves {undecided} undecided."
    lines = [summary.format(sum(counts.values()), **counts), "", "| model | claim | finding |", "|---|---|---|", *rows]
    print(*lines, sep="\n")
    page = DOCS / "gallery.md"
    between = re.compile(rf"(?<=<!-- {section} -->\n).*?(?=<!-- end -->)", re.S)
    write_text(page, between.sub(lambda _: "\n".join(["", *lines, "", ""]), page.read_text(encoding="utf-8")))


def _evidence(verdict: Any) -> str:
    """The right form if it is short, or else the counterexample."""
    correct = verdict.correct if isinstance(verdict.correct, tuple) else (verdict.correct,)
    if all(hasattr(part, "args") and not hasattr(part, "shape") for part in correct):
        text = ", ".join(map(sd.to_text, correct))
        if 0 < len(text) <= _LONGEST_CELL and text not in ("true", "false"):
            return f"correct: `{text}`"
    text = ", ".join(f"{name} = {sd.to_text(value)}" for name, value in (verdict.counterexample or {}).items())
    if len(text) > 2 * _LONGEST_CELL:
        return "false at an exact point that is too long to show here"
    return f"false at `{text}`" if text else " ".join(verdict.reason.split())
