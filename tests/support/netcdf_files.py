"""netCDF files of every kind, and all that netCDF4-python sees in one."""

import pytest

netCDF4 = pytest.importorskip("netCDF4")
np = pytest.importorskip("numpy")

CLASSIC = ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA"]
KINDS = [*CLASSIC, "NETCDF4_CLASSIC", "NETCDF4"]


def make(path, kind, records=3):
    with netCDF4.Dataset(path, "w", format=kind) as file:
        file.setncatts({"title": "A test", "history": "made", "last": np.int16(1)})
        for name, size in {"time": None, "lat": 2, "nv": 2, "station": 3}.items():
            file.createDimension(name, size)
        file.createVariable("time", "f8", ("time",))[:] = np.arange(records) + 0.5
        file.createVariable("lat", "f4", ("lat",))[:] = [10, 20]
        t2m = file.createVariable("t2m", "f4", ("time", "lat"), zlib=True, fill_value=-9)
        t2m.setncatts({"units": "kelvin", "factor": np.float32(0.1), "old": np.int16([1, 2])})
        t2m.comment = "unchanged"
        t2m[:] = np.arange(records * 2).reshape(records, 2)
        file.createVariable("bounds", "i2", ("lat", "nv"))[:] = [[5, 15], [15, 25]]
        file.createVariable("id", "i4", ("station",))[:] = [7, 8, 9]
        file.createVariable("height", "i1", ("station",))[:] = [1, 2, 3]
        file.createVariable("crs", "i4")[...] = 4
        if kind == "NETCDF4":
            _add_netcdf4_parts(file)
    return path


def _add_netcdf4_parts(file):
    file["t2m"].setncattr_string("label", "old")
    pair = file.createCompoundType(np.dtype([("a", "i1"), ("b", "f8", (2,))]), "pair")
    file.setncattr("compound", np.array([(1, [2, 3])], pair.dtype))
    inner = file.createGroup("inner")
    inner.createDimension("step", None)
    inner.createVariable("step", "i8", ("step",))[:] = [1, 2]
    inner.createVariable("t2m", ">u2", ("step", "lat"), fletcher32=True, endian="big")[:] = 5
    inner.createVariable("names", str, ("lat",))[:] = np.array(["é", ""], object)
    inner.createVariable("pairs", pair, ("lat",))[:] = np.array([(1, [2, 3])] * 2, pair.dtype)
    ragged = inner.createVariable("ragged", file.createVLType("i4", "list"), ("lat",))
    ragged[0] = np.int32([1, 2, 3])
    sky = file.createEnumType("u1", "sky", {"clear": 0, "cloud": 1})
    inner.createVariable("weather", sky, ("lat",))[:] = [1, 0]


def attributes_of(path, node="/"):
    with netCDF4.Dataset(path) as file:
        return _attributes(file if node == "/" else file[node])


def _attributes(owner):
    return [(key, repr(owner.getncattr(key))) for key in owner.ncattrs()]


def contents(path, names=None):
    """Everything but the attributes, in order, as it would be with these new names."""

    def new(name):
        return (names or {}).get(name, name)

    def group(each):
        sizes = [(new(k), len(v), v.isunlimited()) for k, v in each.dimensions.items()]
        arrays = [
            (new(k), *map(new, v.dimensions), str(v.dtype), v.chunking(), v.filters(), repr(v[...]))
            for k, v in each.variables.items()
        ]
        return sizes, arrays, [(name, group(inner)) for name, inner in each.groups.items()]

    with netCDF4.Dataset(path) as file:
        file.set_auto_maskandscale(False)
        return file.data_model, group(file)
