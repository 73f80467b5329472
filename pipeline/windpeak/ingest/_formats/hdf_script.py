"""What HDF5 and classic NetCDF files hold. It runs in a process of its own, so it stands alone."""

import contextlib
import mmap
import pickletools
from typing import Any

import numpy as np

_SMALL = 50_001  # values of a list or of text that come with its description
_BOOKKEEPING = ("DIMENSION_", "REFERENCE_LIST", "_Netcdf", "_NC", "_nc3", "CLASS", "NAME")


def _is_classic(path: str) -> bool:
    with open(path, "rb") as stream:
        return stream.read(3) == b"CDF"


def _netcdf(path: str) -> Any:
    import netCDF4

    # From memory, a file that ends early is an error. From its name, the rest is read as zeros.
    with open(path, "rb") as stream:
        image: Any = mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ)
    file = netCDF4.Dataset("record", memory=image)
    file.set_auto_maskandscale(False)
    file.set_auto_chartostring(False)
    return file


def _plain(value: Any) -> Any:
    """Numbers as an array, text as an array of str, and None for anything else."""
    array = np.asarray(value)
    if array.dtype.kind in "SO":
        if not all(isinstance(item, bytes | str) for item in array.flat):
            return None
        texts = [t.decode(errors="replace") if isinstance(t, bytes) else t for t in array.flat]
        return np.array(texts, str).reshape(array.shape)
    return array if array.dtype.kind in "fiuUb" else None


def _text(characters: Any) -> Any:
    return _plain([b"".join(row) for row in characters])


def _known(value: Any) -> dict[str, Any]:
    return {"shape": value.shape, "kind": value.dtype.kind, "value": value}


def _described(data: Any, dims: tuple[str, ...], attrs: dict[str, Any]) -> dict[str, Any]:
    entry = {"shape": data.shape, "kind": data.dtype.kind, "dims": dims, "attrs": attrs}
    is_list = sum(size > 1 for size in data.shape) < 2
    if data.dtype == "S1" and len(data.shape) == 2 and data.size < 200 * _SMALL:
        return entry | _known(_text(data[...])) | {"dims": dims[:-1]}
    if is_list and data.size < _SMALL and (value := _plain(data[...])) is not None:
        return entry | _known(value)
    return entry


def _describe_classic(path: str) -> dict[str, dict[str, Any]]:
    from netCDF4 import default_fillvals

    with _netcdf(path) as file:
        entries = {key: _known(_plain(value)) for key, value in vars(file).items()}
        for name, variable in file.variables.items():
            if variable.size:
                variable[(-1,) * variable.ndim]  # fails if the file is cut short
            attrs = {key: _plain(value) for key, value in vars(variable).items()}
            if variable.dtype.kind in "iu" and variable.dtype.itemsize > 1:
                attrs.setdefault("_FillValue", np.array(default_fillvals[variable.dtype.str[1:]]))
            entries[name] = _described(variable, variable.dimensions, attrs)
    return entries


def _attributes(item: Any) -> dict[str, Any]:
    attrs = {}
    for key in item.attrs:
        with contextlib.suppress(TypeError):  # a type that numpy lacks
            if not key.startswith(_BOOKKEEPING) and (value := _plain(item.attrs[key])) is not None:
                attrs[key] = value
    return attrs


def _matlab_text(item: Any) -> list[str] | None:
    kind = item.attrs.get("MATLAB_class")
    if kind == b"char":
        return ["".join(map(chr, row)) for row in np.atleast_2d(item[()].T)]
    is_number = kind != b"string" and getattr(item, "shape", None) == (1, 1)
    return [f"{item[0, 0]:g}"] if is_number and item.dtype.kind in "fiu" else None


def _matlab_entry(item: Any) -> dict[str, Any]:
    kind = item.attrs.get("MATLAB_class")
    if kind == b"char":
        return _known(np.array(_matlab_text(item)))
    if kind == b"cell" and item.size < _SMALL and item.dtype.kind == "O":
        cells = [_matlab_text(item.file[reference]) for reference in item[()].ravel()]
        if None not in cells:
            return _known(np.array(["".join(cell or ()) for cell in cells]))
    if kind == b"cell" or "MATLAB_object_decode" in item.attrs or "MATLAB_empty" in item.attrs:
        return {"shape": (), "kind": "O"}
    entry = _described(item, (), {})  # MATLAB stores its arrays transposed
    return _known(entry["value"].T) if "value" in entry else entry | {"shape": item.shape[::-1]}


def _frame_parts(group: Any) -> tuple[list[tuple[Any, str | None, list[str]]], Any]:
    """A pandas frame's blocks, as (dataset, field, column names), and its index."""
    if "table" not in group:
        names = (name.removesuffix("items") for name in group if name.endswith("_items"))
        blocks: list[Any] = [
            (group[f"{n}values"], None, _plain(group[f"{n}items"][()])) for n in names
        ]
        return [b for b in blocks if b[0].dtype.kind in "fiu"], group["axis1"]
    table, blocks = group["table"], []
    for name in table.dtype.names[1:]:
        # The names are a pickled list, which is picked apart here and never run.
        steps = pickletools.genops(bytes(table.attrs[f"{name}_kind"]))
        labels = [v for step, v, _ in steps if "UNICODE" in step.name or "INT" in step.name]
        blocks += [(table, name, labels)] if table.dtype[name].base.kind in "fiu" else []
    return blocks, table


def _frame_entries(name: str, group: Any) -> dict[str, dict[str, Any]]:
    blocks, index = _frame_parts(group)
    labels = np.array([str(label) for _, _, names in blocks for label in names])
    stamps = index["index"] if index.dtype.names else index[()]
    kind = str(_plain(index.attrs.get("index_kind", index.attrs.get("kind", ""))))
    unit = (kind.partition("[")[2][:-1] or "ns") if kind.startswith(("date", "timed")) else ""
    return {
        f"{name}/data": {
            "shape": (len(stamps), len(labels)),
            "kind": "f",
            "dims": ("time", "columns"),
        },
        f"{name}/columns": _known(labels),
        f"{name}/time": _known(stamps) | {"attrs": {"units": np.array(unit)}},
    }


def _describe_hdf5(path: str, matlab: bool) -> dict[str, dict[str, Any]]:
    import h5py

    entries: dict[str, dict[str, Any]] = {}
    frames: list[str] = []

    def visit(name: str, item: Any) -> None:
        if name.startswith(("#", *frames)):  # MATLAB's or pandas's own bookkeeping
            return
        if isinstance(item, h5py.Group) and "pandas_type" in item.attrs:
            frames.append(f"{name}/")
            entries.update(_frame_entries(name, item))
        elif isinstance(item, h5py.Group):
            attrs = {} if matlab else _attributes(item)
            entries.update({f"{name}/{key}".lstrip("/"): _known(v) for key, v in attrs.items()})
        elif not isinstance(item, h5py.Dataset) or item.shape is None:
            return
        elif matlab:
            entries[name] = _matlab_entry(item)
        elif item.dtype.names:
            for column in item.dtype.names:
                field = item.dtype[column]
                entry = {"shape": item.shape + field.shape, "kind": field.base.kind}
                short = item.size < _SMALL and (value := _plain(item[column])) is not None
                entries[f"{name}/{column}"] = _known(value) if short else entry
        elif b"not a netCDF variable" not in np.bytes_(item.attrs.get("NAME", b"")):
            dims = tuple(d[0].name.rpartition("/")[2] if len(d) else d.label for d in item.dims)
            attrs = _attributes(item)
            if item.dtype.kind in "iu" and item.fillvalue:
                attrs.setdefault("_FillValue", np.array(item.fillvalue))
            entries[name] = _described(item, dims, attrs)
            if item.dtype.kind in "fiu" and not item.file.userblock_size:
                entries[name]["stored"] = item.id.get_offset(), item.dtype

    with open(path, "rb") as stream, h5py.File(stream) as file:
        visit("", file)
        file.visititems(visit)
    return entries


def describe(path: str, matlab: bool) -> dict[str, dict[str, Any]]:
    """Each variable's and attribute's shape, kind, dims and attrs, and a small one's value."""
    return _describe_classic(path) if _is_classic(path) else _describe_hdf5(path, matlab)


def read(path: str, name: str, index: tuple[Any, ...], matlab: bool) -> Any:
    if not _is_classic(path):
        import h5py

        parent, _, leaf = name.rpartition("/")
        with contextlib.suppress(OSError), h5py.File(path, "r", locking=False) as file:
            if name in file:
                return file[name][index[::-1]].T if matlab else file[name][index]
            if "pandas_type" not in file[parent].attrs:
                return file[parent].fields(leaf)[index[0]][(slice(None), *index[1:])]
            blocks, _ = _frame_parts(file[parent])
            rows = (data.fields(f)[index[0]] if f else data[index[0]] for data, f, _ in blocks)
            return np.column_stack(list(rows))
    with _netcdf(path) as file:  # its HDF5 knows more kinds of compression
        return np.asarray(file[name][index])
