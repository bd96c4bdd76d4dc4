"""A program that renames the variables and dimensions of a netCDF-4 file, as HDF5 links.

The netCDF library's own renames can lose a coordinate's values. A variable refers to a dimension
by address, so giving a link another name touches neither values nor dimensions.
"""

import faulthandler
from typing import Any

from canonym.base.child_process import serve

_NOT_A_COORDINATE = b"_nc4_non_coord_"  # the prefix of a variable that is named like a dimension
_NO_VARIABLE = b"This is a netCDF dimension but not a netCDF variable"

Names = dict[bytes, bytes]


def rename(group: Any, arrays: Names, dimensions: Names) -> None:
    import h5py

    new: Names = {}
    bare: Names = {}  # the dimensions that have no variable, by their new names
    for key, member in list(group.items()):
        name = key if isinstance(key, bytes) else key.encode()
        new[name] = name
        if isinstance(member, h5py.Group):
            rename(member, arrays, dimensions)
        elif isinstance(member, h5py.Dataset):
            if member.is_scale and bytes(member.attrs.get("NAME", b"")).startswith(_NO_VARIABLE):
                new[name] = dimensions.get(name, name)
                bare[new[name]] = name
            elif (own := name.removeprefix(_NOT_A_COORDINATE)) in arrays:
                new[name] = name.removesuffix(own) + arrays[own]
                if member.is_scale:
                    h5py.h5ds.set_scale(member.id, arrays[own])
    for old, name in list(new.items()):
        if bare.get(name, old) != old:
            make_coordinate(group[old], group[bare[name]], name)
            del group[bare[name]], new[bare[name]]
    if any(old != name for old, name in new.items()):
        # netCDF lists things in the order in which their links were made, so all are made again.
        for number, old in enumerate(new):
            group.id.links.move(
                old, group.id, b" %d" % number
            )  # no netCDF name starts with a space
        for number, name in enumerate(new.values()):
            group.id.links.move(b" %d" % number, group.id, name)


def make_coordinate(variable: Any, dimension: Any, name: bytes) -> None:
    """A variable that comes to share the name of its dimension must stand for that too."""
    import h5py

    users = [
        (variable.file[user], axis) for user, axis in dimension.attrs.get("REFERENCE_LIST", ())
    ]
    for user, axis in users:
        user.dims[axis].detach_scale(dimension)
    h5py.h5ds.set_scale(variable.id, name)
    if "_Netcdf4Dimid" in dimension.attrs:
        variable.attrs.modify("_Netcdf4Dimid", dimension.attrs["_Netcdf4Dimid"])
    for user, axis in users:
        if user != variable:
            user.dims[axis].attach_scale(variable)


def answer(request: tuple[int, str, tuple[str, Names, Names]]) -> dict[str, Any]:
    seconds, _, (path, arrays, dimensions) = request
    faulthandler.dump_traceback_later(seconds, exit=True)
    try:
        import h5py

        with h5py.File(path, "r+") as file:
            rename(file["/"], arrays, dimensions)
    except Exception as error:  # the library raises nearly every kind
        return {"error": str(error)}
    finally:
        faulthandler.cancel_dump_traceback_later()
    return {"result": None}


if __name__ == "__main__":
    serve(answer)
