"""Blocks, inline data and FITS, held to the asdf library where it has a verdict."""

import io
import random
import struct
import warnings
import zipfile

import pytest

import canonym
from canonym.base.errors import SourceError
from canonym.formats.asdf.read.blocks import read_blocks

from support.asdf_samples import asdf as text_of
from support.asdf_samples import findings, places
from support.served import serving

asdf = pytest.importorskip("asdf")
numpy = pytest.importorskip("numpy")


def is_refused(path):
    try:
        with warnings.catch_warnings(), asdf.config_context() as config:
            config.warn_on_failed_conversion = False
            warnings.simplefilter("ignore")
            with asdf.open(io.BytesIO(path.read_bytes()), lazy_load=False) as file:
                for value in file.tree.values():
                    if hasattr(value, "shape"):
                        numpy.asarray(value)
    except (ValueError, TypeError, IndexError, OverflowError, OSError, struct.error):
        return True
    return False


def has_error(path):
    return any(one.severity == "error" for one in findings(path))


def block(data, flags=0, header_size=48):
    sizes = (len(data),) * 3
    return struct.pack(">4sHI4sQQQ16x", b"\xd3BLK", header_size, flags, b"", *sizes) + data


def array(keys, datatype="int16"):
    return f"x: !core/ndarray-1.1.0 {{byteorder: little, datatype: {datatype}, {keys}}}"


def saved(folder, body, blocks=b""):
    (folder / "a.asdf").write_bytes(text_of(body).encode() + blocks)
    return folder / "a.asdf"


@pytest.mark.parametrize("options", [{}, {"all_array_compression": "zlib"}, {"pad_blocks": True}])
def test_a_file_that_is_cut_anywhere(tmp_path, options):
    values, file = numpy.arange(24.0).reshape(4, 6), tmp_path / "a.asdf"
    table = numpy.zeros(2, [("a", "U3"), ("b", "i2", (2,))])
    asdf.AsdfFile({"all": values, "view": values[::-2, 1:], "table": table}).write_to(
        file, **options
    )
    whole = file.read_bytes()
    assert findings(file) == []
    first, last = whole.index(b"\xd3BLK"), whole.rindex(b"\xd3BLK")
    for size in (
        first,
        first + 2,
        first + 20,
        first + 60,
        last,
        last + 54,
        last + 56,
        len(whole) - 9,
    ):
        file.write_bytes(whole[:size])
        assert has_error(file) == is_refused(file) == (size < len(whole) - 9), size


def test_layouts_against_their_block(tmp_path):
    chance, verdicts = random.Random(1), []
    for _ in range(60):
        shape = [chance.randint(1, 4) for _ in range(chance.randint(0, 2))]
        keys = f"source: {chance.choice([0, 0, 0, -1, 1, -2])}, shape: {shape}"
        keys += f", offset: {chance.choice([0, 0, 2, 8])}"
        if shape and chance.random() < 0.5:
            keys += f", strides: {[chance.choice([-2, 2, 4]) for _ in range(chance.randint(1, 2))]}"
        datatype = chance.choice(["int16", "float64", "[ucs4, 1]", "[ascii, 3]", "[int8, int16]"])
        file = saved(tmp_path, array(keys, datatype), block(bytes(16)))
        verdicts.append(is_refused(file))
        assert has_error(file) == verdicts[-1], (keys, datatype)
    assert 10 < sum(verdicts) < 50


@pytest.mark.parametrize(
    ("keys", "blocks", "expected"),
    [
        ("source: 0, shape: [2]", b"", [("link-dangling", "/x", "/source")]),
        ("source: 0, shape: [2]", block(bytes(4))[:-1], [("metadata-invalid", "/x", "/source")]),
        ("source: 0, shape: [3]", block(bytes(4)), [("metadata-invalid", "/x", "/shape")]),
        ("source: 0, shape: [2]", block(bytes(4), header_size=9), [("metadata-invalid", "/", "")]),
        ("source: 0, shape: [2]", (block(bytes(4)) * 2)[:-1], [("metadata-invalid", "/", "")]),
        ("source: 1, shape: [2]", block(bytes(4)) + b"stray", [("metadata-invalid", "/", "")]),
        ("source: 0, shape: [2]", block(bytes(4)) + b"stray", []),
        ("source: -1, shape: ['*', 2]", block(b"", flags=1) + bytes(8), []),
    ],
)
def test_one_fault_is_one_finding(tmp_path, keys, blocks, expected):
    file = saved(tmp_path, array(keys), blocks)
    assert places(file) == expected
    assert is_refused(file) == bool(expected)
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(file, "a.asdf")
    assert places(tmp_path / "a.zip") == expected


def test_the_data_of_blocks_is_never_read():
    class Counting(io.BytesIO):
        count = 0

        def read(self, size=-1):
            data = super().read(size)
            self.count += len(data)
            return data

    stream = Counting(block(bytes(2**20)) * 3)
    assert [one.size for one in read_blocks(stream, 0).found] == [2**20] * 3
    assert stream.count < 2**15


@pytest.mark.parametrize(
    ("keys", "is_sound"),
    [
        ("data: [[1, 2], [3, null]], shape: [2, 2]", True),
        ("data: [], shape: [0, 3]", True),
        ("data: [[1, a]], shape: [1], datatype: FIELDS", True),
        ("data: [1.5, 2], datatype: int8", True),
        ("data: [1, 2, 3], shape: [5]", False),
        ("data: [1, 2], shape: [2, 1]", False),
        ("data: [], shape: [1]", False),
        ("data: [[1, 2], [3]]", False),
        ("data: [1, [2]]", False),
        ("data: [[1, a]], shape: [3], datatype: FIELDS", False),
        ("data: [[1, a], [2, b], [3]], shape: [3], datatype: FIELDS", False),
        ("data: [1, many], datatype: float32", False),
        ("data: [1, 300], datatype: int8", False),
    ],
)
def test_inline_data(tmp_path, keys, is_sound):
    keys = keys.replace("FIELDS", "[{name: n, datatype: int8}, {name: s, datatype: [ascii, 1]}]")
    file = saved(tmp_path, f"x: !core/ndarray-1.1.0 {{{keys}}}")
    assert [one.code for one in findings(file)] == ([] if is_sound else ["metadata-invalid"])
    assert is_refused(file) != is_sound


def fits_file(path, body=None, blocks=b"", **cards):
    fits = pytest.importorskip("astropy.io.fits")
    hdus = [fits.PrimaryHDU(header=fits.Header(cards))]
    hdus += [fits.ImageHDU(numpy.zeros((30, 50), "i2"), name="SCI", ver=n) for n in (1, 2)]
    if body is not None:
        data = numpy.frombuffer(text_of(body).encode() + blocks, "u1")[None]
        column = fits.Column("ASDF_METADATA", f"{data.size}B", array=data)
        hdus.append(fits.BinTableHDU.from_columns([column], name="ASDF"))
    fits.HDUList(hdus).writeto(path)
    return path


@pytest.mark.parametrize(
    ("keys", "codes"),
    [
        ("source: 'fits:SCI,2', shape: [30, 50]", []),
        ("source: 'fits:1', shape: [30, 50]", []),
        ("source: 0, shape: [2]", []),
        ("source: 0, shape: [3]", ["metadata-invalid"]),
        ("source: 1, shape: [2]", ["link-dangling"]),
        ("source: 'fits:SCI,3', shape: [30, 50]", ["link-dangling"]),
        ("source: 'fits:4', shape: [30, 50]", ["link-dangling"]),
        ("source: 'fits:SCI,1', shape: [50, 30]", ["link-type"]),
    ],
)
def test_the_tree_in_a_fits_file(tmp_path, keys, codes):
    fits_file(tmp_path / "a.fits", array(keys), block(bytes(4)))
    assert [(one.code, one.path) for one in findings(tmp_path)] == [(c, "/x") for c in codes]


def test_headers_are_fetched_by_ranges(tmp_path):
    body, blocks = array("source: 1, shape: [3]"), block(bytes(2**22)) + block(bytes(4))
    for file in (saved(tmp_path, body, blocks), fits_file(tmp_path / "a.fits", body, blocks)):
        with serving(tmp_path) as server:
            assert places(f"{server.url}/{file.name}") == [("metadata-invalid", "/x", "/shape")]
            assert server.sent < 2**20


def test_fits_with_no_tree_is_passed_over_in_a_folder(tmp_path):
    saved(tmp_path, "a: 1")
    plain = fits_file(tmp_path / "plain.fits")
    (tmp_path / "cut.fits").write_bytes(plain.read_bytes()[:7000])
    (tmp_path / "text.fits").write_text("not FITS")
    assert findings(tmp_path) == findings(tmp_path, format="asdf") == []
    with pytest.raises(SourceError, match="no ASDF extension"):
        canonym.open(plain).check()


def test_a_data_model_that_has_lost_its_end(tmp_path):
    file = fits_file(tmp_path / "a.fits", "a: 1", DATAMODL="ImageModel")
    file.write_bytes(file.read_bytes()[:7000])
    (found,) = findings(tmp_path)
    assert found.code == "unreadable"
    assert "ends inside the data of HDU 1" in found.message


DATED = "x: !core/software-1.0.0 {{name: a, version: {}}}"


@pytest.mark.parametrize(
    ("faulty", "mended"),
    [
        ((DATED.format("2024-01-01"),), (DATED.format("'2024-01-01'"),)),
        ((array("source: 0, shape: [2]"),), (array("source: 0, shape: [2]"), block(bytes(4)))),
    ],
)
def test_an_index_notices_what_documents_do_not_show(tmp_path, command, faulty, mended):
    for content, status in ((faulty, 1), (mended, 0)):
        command("index", saved(tmp_path, *content), "-o", tmp_path / "index")
        assert has_error(tmp_path / "index") == bool(status)


def test_compression_is_that_of_the_array_s_block(tmp_path):
    tree = {name: numpy.arange(9) for name in "abc"}
    file = asdf.AsdfFile(tree)
    file.set_array_compression(tree["a"], "bzp2")
    file.set_array_compression(tree["c"], "zlib")
    file.write_to(tmp_path / "a.asdf")
    rows = canonym.open(tmp_path / "a.asdf").query("arrays")
    assert [row["compression"] for row in rows] == ["bz2", None, "zlib"]


@pytest.mark.parametrize("index", ["sound", "stale", "absent"])
def test_far_block_headers_are_fetched_by_the_index(index, tmp_path):
    asdf, numpy = pytest.importorskip("asdf"), pytest.importorskip("numpy")
    file = asdf.AsdfFile({f"a{n}": numpy.zeros(2**15) for n in range(8)} | {"z": numpy.ones(9)})
    file.set_array_compression(file["z"], "zlib")
    file.write_to(path := tmp_path / "a.asdf", include_block_index=index != "absent")
    if index == "stale":
        data, mark, listed = path.read_bytes().rpartition(b"#ASDF BLOCK INDEX")
        path.write_bytes(data + mark + listed.replace(b"2", b"3"))
    query = "SELECT ?p ?c { ?n cn:path ?p; cn:compression ?c }"
    with serving(tmp_path) as server:
        assert list(canonym.open(f"{server.url}/a.asdf").query(query)) == [("/z", "zlib")]
        assert index != "sound" or server.sent < 2**19


def test_a_block_that_is_cut_short(tmp_path):
    for blocks, rules in ((block(bytes(4)), []), (block(bytes(4))[:-1], ["asdf-block-damaged"])):
        file = saved(tmp_path, array("source: 0, shape: [2]"), blocks)
        assert [one.rule for one in findings(file)] == rules


def test_a_shape_that_is_not_the_hdus(tmp_path):
    for rows, rules in ((30, []), (50, ["asdf-fits-shape"])):
        file = fits_file(tmp_path / f"{rows}.fits", array(f"source: 'fits:1', shape: [{rows}, 50]"))
        assert [one.rule for one in findings(file)] == rules
