"""A Zarr store that fills chunk by chunk, and that a later call with the same arguments completes."""

import hashlib
import json
import shutil
import warnings
import zlib
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from symdyn.errors import InputError, require
from symdyn.formats.result_files import record_of, recorded_in
from symdyn.formats.text_files import drafted, write_text, writing
from symdyn.model import Model
from symdyn.simulation.grid import Grid
from symdyn.simulation.output.array_names import folded, substitutes

# One file for each finished chunk, written after its data. It holds their checksums and its count of troubles.
_DONE = ".done"
# The attribute that gives, for each array that the disk could not hold under its own name, the name that it has.
_STORED_AS = "stored_as"


class ChunkedStore:
    """One sweep's store, which knows the chunks that are done."""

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
        self._folders: dict[str, str] = {}
        self._coords = grid.coords | coords
        record = options | record_of(model)
        digest = hashlib.sha256(json.dumps([record, list(grid.sizes.items()), chunk]).encode())
        for symbol, value in sorted(grid.values.items(), key=lambda item: item[0].name):
            digest.update(f"{symbol}{value.shape}".encode() + value.tobytes())
        record |= {"fingerprint": digest.hexdigest(), "complete": 0}
        with writing(path):
            if not path.exists() or (path.is_dir() and not any(path.iterdir())):
                skeleton = xr.Dataset(coords=self._coords, attrs=record)
                self._create(skeleton, [*coords, *grid.coords], grid.count * bytes_a_run)
            if not (path / "zarr.json").is_file():
                raise InputError(f"{path} holds something else; remove it, or choose another name")
            if (found := recorded_in(path)).get("fingerprint") != record["fingerprint"]:
                is_ours = found.get("symdyn_version") == record["symdyn_version"]
                source = "another model or other options" if is_ours else f"symdyn {found.get('symdyn_version')}"
                raise InputError(f"{path} holds the results of {source}; remove it, or choose another name")
            self.group = self.zarr.open_group(path, mode="r+", use_consolidated=False)
            self._folders = dict(json.loads(found.get(_STORED_AS, "{}")))
            self._recognise([*coords, *grid.coords])
        self.extra_coords = [self._folders[name] for name, coord in grid.coords.items() if name not in coord.dims]

    def _name_folders(self, names: Iterable[str], folder: Path) -> bool:
        """Give a folder to each array that has none. Returns whether any needed a substitute for its name."""
        if not (new := [name for name in names if name not in self._folders]):
            return False
        found = substitutes(self.zarr, folder, new, self._folders.values())
        self._folders |= {name: found.get(name, name) for name in new}
        return bool(found)

    def _recognise(self, names: Iterable[str]) -> None:
        """Of arrays that are written already. If their names collide here, one has overwritten the other."""
        if self._name_folders(names, self.path):
            cause = "holds names, such as T and t, that this disk does not tell apart, so it is damaged"
            raise InputError(f"{self.path} {cause}; remove it, or choose another name")

    def _substitutes(self) -> dict[str, str]:
        return {name: folder for name, folder in self._folders.items() if name != folder}

    def _create(self, skeleton: xr.Dataset, names: list[str], size: float) -> None:
        if size > (free := shutil.disk_usage(self.path.absolute().parent).free):
            space = f"the result needs up to {size / 1e9:,.1f} GB, and the disk has {free / 1e9:.1f} GB free"
            raise InputError(f"{self.path}: {space}; keep fewer times, or sweep fewer values")
        with drafted(self.path) as draft:
            if self._name_folders(names, draft.parent):
                skeleton = skeleton.rename(self._substitutes())
                skeleton.attrs[_STORED_AS] = json.dumps(self._substitutes())
            skeleton.to_zarr(draft, consolidated=False, zarr_format=3)
            self.zarr.create_group(draft / _DONE)

    def _marker(self, region: tuple[slice, ...]) -> Path:
        return self.path / _DONE / "-".join(["chunk", *(str(cut.start) for cut in region)])

    def has(self, region: tuple[slice, ...]) -> bool:
        """Whether the chunk is finished and whole. A crash can cut its files short, and Zarr fills in lost ones."""
        try:
            note = json.loads(self._marker(region).read_bytes())
            self._recognise(checksums := note["checksums"])
            is_whole = all(_checksum(self.group[self._folders[n]][(*region, ...)]) == checksums[n] for n in checksums)
            troubles = Counter(note["troubles"])
        except InputError:
            raise
        except OSError, ValueError, TypeError, KeyError, RuntimeError:
            return False
        self._troubles += troubles if is_whole else Counter()
        return is_whole

    def write(self, region: tuple[slice, ...], variables: dict[str, xr.Variable], troubles: Counter[str]) -> None:
        with writing(self.path):
            if self.group.attrs["complete"]:
                self.group.attrs["complete"] = 0
            if self._name_folders(variables, self.path):
                self.group.attrs[_STORED_AS] = json.dumps(self._substitutes())
            for name, part in variables.items():
                if (folder := self._folders[name]) not in self.group:
                    self._add(folder, part, part.shape[len(region) :])
                self.group[folder][(*region, ...)] = part.values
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
            dimension_names=[self._folders.get(str(dimension), dimension) for dimension in part.dims],
            attributes={**part.attrs, **({"coordinates": " ".join(self.extra_coords)} if self.extra_coords else {})},
        )

    def finish(self) -> tuple[xr.Dataset, Counter[str]]:
        """The result, which reads from the disk on demand, and the troubles of all its chunks."""
        with writing(self.path), warnings.catch_warnings(action="ignore"):
            self.group.attrs["complete"] = 1
            self.zarr.consolidate_metadata(self.path)
            result = xr.open_zarr(self.path, chunks=None)
        result.attrs.pop(_STORED_AS, None)
        if names := self._own_names(map(str, result.variables)):
            result = result.rename(names).assign_coords(self._coords)
        return result, self._troubles

    def _own_names(self, listed: Iterable[str]) -> dict[str, str]:
        """A disk may also list a folder in another case or Unicode form than it was given."""
        exact = {folder: name for name, folder in self._folders.items()}
        alike = {folded(folder): name for folder, name in exact.items()}
        own = {folder: exact.get(folder) or alike.get(folded(folder), folder) for folder in listed}
        return {folder: name for folder, name in own.items() if folder != name}


def _checksum(values: Any) -> int:
    """The same for what is written and what is read back: Zarr keeps neither the type of texts nor every NaN's bits."""
    values = np.asarray(values)
    if values.dtype.kind in "fc":
        values = np.where(np.isnan(values), np.nan, values + 0)
    return zlib.crc32(values.tobytes() if values.dtype.kind in "fci" else repr(values.tolist()).encode())
