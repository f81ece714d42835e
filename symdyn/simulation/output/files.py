"""Results as CSV and netCDF."""

import csv
import os
from pathlib import Path
from typing import TextIO

import numpy as np
import xarray as xr

from symdyn.errors import InputError, require
from symdyn.formats.result_files import record_of
from symdyn.formats.text_files import drafted
from symdyn.model import Model
from symdyn.simulation.checks import check_fits

EXTENSIONS = (".csv", ".nc", ".zarr")
_ROWS_AT_ONCE = 1 << 16


def check_destination(path: Path) -> None:
    """Refuse before the run what would fail after it."""
    if path.suffix.lower() not in EXTENSIONS:
        raise InputError(f"{path}: the name's extension gives no format; end it in one of {', '.join(EXTENSIONS)}")
    if not os.access(path.absolute().parent, os.W_OK) or (path.is_dir() and path.suffix.lower() != ".zarr"):
        raise InputError(f"{path}: cannot be written; check the folder")
    if path.suffix.lower() == ".nc":
        require("h5netcdf", "files")
        require("h5py", "files")


def write_file(result: xr.Dataset, path: Path, model: Model) -> None:
    """Writes the result as CSV or netCDF, whole or not at all."""
    with drafted(path) as draft:
        if path.suffix.lower() == ".csv":
            with draft.open("w", encoding="utf-8", newline="") as stream:
                write_csv(result, stream)
            return
        # netCDF has no complex numbers.
        for name in [str(name) for name, variable in result.items() if variable.dtype.kind == "c"]:
            parts = {f"{name}_real": result[name].real, f"{name}_imag": result[name].imag}
            result = result.assign(parts).drop_vars(name)
        # HDF5 crashes the process when the disk fills under it, so it writes to memory.
        check_fits(2 * result.nbytes, "write to NAME.zarr, which needs no second copy")
        draft.write_bytes(result.assign_attrs(record_of(model)).to_netcdf(engine="h5netcdf"))


def write_csv(result: xr.Dataset, stream: TextIO) -> None:
    """A row for each point of the variables, which share their dimensions, led by its coordinates."""
    first = next(iter(result.values()))
    leading = [result[name] for dimension in first.dims for name in result.coords if dimension in result[name].dims]
    columns = [*{column.name: column for column in leading}.values(), *result.values()]
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(_as_text(str(column.attrs.get("long_name", column.name))) for column in columns)
    spread = [column.variable.set_dims(dict(first.sizes)).values for column in columns]
    for start in range(0, first.size, _ROWS_AT_ONCE):
        writer.writerows(zip(*(np.ravel(c.flat[start : start + _ROWS_AT_ONCE]).tolist() for c in spread), strict=True))


def _as_text(heading: str) -> str:
    """A spreadsheet would take a heading such as -x for a formula."""
    return f"({heading})" if heading.startswith(("=", "+", "-", "@")) else heading
