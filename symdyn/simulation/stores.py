"""A Zarr store that fills chunk by chunk, and that a later call with the same arguments completes."""

import hashlib
import json
import shutil
import warnings
import zlib
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from symdyn.errors import InputError, require
from symdyn.formats.result_files import record_of, recorded_in
from symdyn.formats.text_files import drafted, write_text, writing
from symdyn.model import Model
from symdyn.simulation.grid import Grid

# One file for each finished chunk, written after its data. It holds their checksums and its count of troubles.
_DONE = ".done"


class ChunkedStore:
    def __init__(
        self,
        path: Path,
        model: Model,
        grid: Grid,
        coords: dict[str, Any],
        options: dict[str, Any],
        chunk: tuple[int, ...],
        bytes_a_run: float,
    ) -> None:
        self.zarr = require("zarr", "files")
        self.path, self.shape, self.chunk = path, grid.shape, chunk
        self._troubles: Counter[str] = Counter()
        record = options | record_of(model)
        digest = hashlib.sha256(json.dumps([record, list(grid.sizes.items()), chunk]).encode())
        for symbol, value in sorted(grid.values.items(), key=lambda item: item[0].name):
            digest.update(f"{symbol}{value.shape}".encode() + value.tobytes())
        record |= {"fingerprint": digest.hexdigest(), "complete": 0}
        with writing(path):
            if not path.exists() or (path.is_dir() and not any(path.iterdir())):
                self._create(xr.Dataset(coords=grid.coords | coords, attrs=record), grid.count * bytes_a_run)
            if not (path / "zarr.json").is_file():
                raise InputError(f"{path} holds something else; remove it, or choose another name")
            if (found := recorded_in(path)).get("fingerprint") != record["fingerprint"]:
                is_ours = found.get("symdyn_version") == record["symdyn_version"]
                source = "another model or other options" if is_ours else f"symdyn {found.get('symdyn_version')}"
                raise InputError(f"{path} holds the results of {source}; remove it, or choose another name")
            self.group = self.zarr.open_group(path, mode="r+", use_consolidated=False)
        self.extra_coords = [name for name, coord in grid.coords.items() if name not in coord.dims]

    def _create(self, skeleton: xr.Dataset, size: float) -> None:
        if size > (free := shutil.disk_usage(self.path.absolute().parent).free):
            space = f"the result needs up to {size / 1e9:,.1f} GB, and the disk has {free / 1e9:.1f} GB free"
            raise InputError(f"{self.path}: {space}; keep fewer times, or sweep fewer values")
        with drafted(self.path) as draft:
            skeleton.to_zarr(draft, consolidated=False, zarr_format=3)
            self.zarr.create_group(draft / _DONE)

    def _marker(self, region: tuple[slice, ...]) -> Path:
        return self.path / _DONE / "-".join(["chunk", *(str(cut.start) for cut in region)])

    def has(self, region: tuple[slice, ...]) -> bool:
        """Whether the chunk is finished and whole. A crash can cut its files short, and Zarr fills in lost ones."""
        try:
            note = json.loads(self._marker(region).read_bytes())
            is_whole = all(
                _checksum(self.group[name][(*region, ...)]) == crc for name, crc in note["checksums"].items()
            )
            troubles = Counter(note["troubles"])
        except (OSError, ValueError, TypeError, KeyError, RuntimeError):
            return False
        self._troubles += troubles if is_whole else Counter()
        return is_whole

    def write(self, region: tuple[slice, ...], variables: dict[str, xr.Variable], troubles: Counter[str]) -> None:
        with writing(self.path):
            if self.group.attrs["complete"]:
                self.group.attrs["complete"] = 0
            for name, part in variables.items():
                if name not in self.group:
                    self._add(name, part, part.shape[len(region) :])
                self.group[name][(*region, ...)] = part.values
        checksums = {name: _checksum(part.values) for name, part in variables.items()}
        write_text(self._marker(region), json.dumps({"checksums": checksums, "troubles": troubles}))
        self._troubles += troubles

    def _add(self, name: str, part: xr.Variable, own_shape: tuple[int, ...]) -> None:
        self.group.create_array(
            name,
            shape=self.shape + own_shape,
            chunks=self.chunk + own_shape,
            dtype=str if part.dtype.kind == "U" else part.dtype,
            fill_value=np.nan if part.dtype.kind == "f" else None,
            dimension_names=part.dims,
            attributes={**part.attrs, **({"coordinates": " ".join(self.extra_coords)} if self.extra_coords else {})},
        )

    def finish(self) -> tuple[xr.Dataset, Counter[str]]:
        """The result, which reads from the disk on demand, and the troubles of all its chunks."""
        with writing(self.path), warnings.catch_warnings(action="ignore"):
            self.group.attrs["complete"] = 1
            self.zarr.consolidate_metadata(self.path)
            return xr.open_zarr(self.path, chunks=None), self._troubles


def _checksum(values: Any) -> int:
    """The same for what is written and what is read back: Zarr keeps neither the type of texts nor every NaN's bits."""
    values = np.asarray(values)
    if values.dtype.kind in "fc":
        values = np.where(np.isnan(values), np.nan, values + 0)
    return zlib.crc32(values.tobytes() if values.dtype.kind in "fci" else repr(values.tolist()).encode())
