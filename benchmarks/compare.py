"""Times `diff` on ever more netCDF files, one of them odd: python benchmarks/compare.py [COUNT...]

The CPU time for each file should not grow with their number.
"""

import resource
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

import netCDF4
from timing import CANONYM

OFFSET, ODD_OFFSET = 273.15, 270.0
PLACEHOLDER = "written as 00000000"


def template(file):
    """The bytes of a small file. Its format has no checksums, so copies of it can be edited."""
    with netCDF4.Dataset(file, "w", format="NETCDF3_CLASSIC") as dataset:
        dataset.setncatts({"Conventions": "CF-1.8", "history": PLACEHOLDER})
        for name, units in (("lat", "degrees_north"), ("lon", "degrees_east")):
            dataset.createDimension(name, 4)
            dataset.createVariable(name, "f4", (name,)).units = units
        sst = dataset.createVariable("sst", "i2", ("lat", "lon"), fill_value=-999)
        sst.setncatts({"units": "K", "scale_factor": 0.01, "add_offset": OFFSET})
    return file.read_bytes()


def write_files(folder, count, content):
    folder.mkdir()
    for number in range(count):
        own = content.replace(PLACEHOLDER.encode(), f"written as {number:08}".encode())
        if number == count // 3:
            own = own.replace(struct.pack(">d", OFFSET), struct.pack(">d", ODD_OFFSET))
        (folder / f"{number:05}.nc").write_bytes(own)


def cpu_seconds():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def main(counts):
    with tempfile.TemporaryDirectory() as top:
        content = template(Path(top, "template.nc"))
        for count in counts:
            write_files(Path(top, str(count)), count, content)
            start = cpu_seconds()
            command = [*CANONYM, "diff", str(count)]
            text = subprocess.run(command, cwd=top, capture_output=True, text=True).stdout
            seconds = cpu_seconds() - start
            if f"{count // 3:05}.nc" not in text:
                sys.exit(f"the odd file was not named:\n{text}")
            print(
                f"{count:>7,} files  {seconds:6.1f} s of CPU  {1000 * seconds / count:.2f} ms each"
            )
        print(f"\n{text}")


if __name__ == "__main__":
    main([int(each) for each in sys.argv[1:]] or [1500, 12_000])
