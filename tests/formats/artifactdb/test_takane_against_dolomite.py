"""Damages what dolomite writes, and compares `check` with `dolomite_base.validate_object`."""

import gzip
import json
import shutil
from contextlib import contextmanager

import pytest

import canonym

from support.artifactdb_samples import write

dolomite = pytest.importorskip("dolomite_base")
numpy = pytest.importorskip("numpy")


def frame(rows):
    from biocframe import BiocFrame

    return BiocFrame({"n": list(range(rows))})


def nested():
    from biocframe import BiocFrame
    from biocutils import Factor, StringList

    table = BiocFrame({"inner": frame(2)}, column_data=frame(1), metadata={"by": "us"})
    return {"table": table, "more": frame(1)}, StringList(["a"]), Factor.from_sequence(["a"])


def experiments():
    for package in ("matrix", "ranges", "se", "sce", "mae"):
        pytest.importorskip(f"dolomite_{package}")
    from genomicranges import GenomicRanges
    from iranges import IRanges
    from multiassayexperiment import MultiAssayExperiment
    from scipy.sparse import csc_matrix
    from singlecellexperiment import SingleCellExperiment
    from summarizedexperiment import SummarizedExperiment

    values = numpy.ones((3, 2))
    plain = SummarizedExperiment({"a": values}, column_names=["x", "y"])
    cells = SingleCellExperiment(
        {"a": csc_matrix(values)},
        row_data=frame(3),
        column_names=["x", "y"],
        reduced_dimensions={"pca": numpy.ones((2, 1))},
        alternative_experiments={"other": plain},
    )
    ranges = GenomicRanges(["1"], IRanges([1], [2]), mcols=frame(1), metadata={"by": "us"})
    return cells, MultiAssayExperiment({"one": plain}), ranges


def is_refused(folder):
    try:
        dolomite.validate_object(str(folder))
    except RuntimeError:
        return True
    return False


@contextmanager
def replaced(path, content):
    """For a while, a file or folder is gone (None), or is this file or this other folder."""
    kept = path.with_name(".kept")
    if path.exists():
        path.rename(kept)
    if isinstance(content, bytes):
        path.write_bytes(content)
    elif content is not None:
        shutil.copytree(content, path)
    yield
    if path.is_dir():
        shutil.rmtree(path)
    path.unlink(missing_ok=True)
    if kept.exists():
        kept.rename(path)


def changed_documents(document):
    for name, block in document.items():
        yield {key: value for key, value in document.items() if key != name}
        if isinstance(block, dict):
            for version in ("2.0", "1.0.0", "1.00"):
                yield document | {name: block | {"version": version}}
            for field in block.keys() - {"version"}:
                yield document | {name: {k: v for k, v in block.items() if k != field}}
                yield document | {name: block | {field: "other"}}


def damages(top, strangers):
    """Each a path, and what takes its place. None of them needs a data file to be read."""
    for path in sorted(top.rglob("*")):
        is_counted_in_data = {path.name, path.parent.name} & {"other_columns", "other_contents"}
        if not (is_counted_in_data and path.is_dir()):
            yield path, None
        if path.name == "OBJECT":
            for document in changed_documents(json.loads(path.read_bytes())):
                yield path, json.dumps(document).encode()
        elif path.is_dir():
            yield path, b"a file"
            yield path / "stray", b""
            yield path / "_ours", b""
            if (path / "OBJECT").exists():
                yield from ((path, stranger) for stranger in strangers)


def disagreements(top, strangers=()):
    assert not is_refused(top)
    assert not canonym.open(top).check().findings
    found, refusals = [], 0
    for path, content in damages(top, strangers):
        if path == top / "OBJECT" and content is None:
            continue  # it is then no object
        with replaced(path, content):
            refused, findings = is_refused(top), canonym.open(top).check().findings
        refusals += refused
        has_error = any(each.severity == "error" for each in findings)
        if not (refused == has_error == bool(findings)):
            found.append((str(path.relative_to(top)), content, [one.message for one in findings]))
    assert refusals
    return found


def file_object(folder, kind, files, **fields):
    return write(folder, {"OBJECT": {"type": kind, kind: {"version": "1.0", **fields}}, **files})


@pytest.mark.parametrize("make", [nested, experiments])
def test_damage_to_what_dolomite_writes(tmp_path, make):
    stranger = file_object(tmp_path / "stranger", "gmt_file", {"file.gmt.gz": gzip.compress(b"a")})
    for number, value in enumerate(make()):
        dolomite.save_object(value, str(tmp_path / str(number)))
        assert disagreements(tmp_path / str(number), [stranger]) == []


TABIX, GFF = gzip.compress(b"TBI\1"), gzip.compress(b"##gff-version 3\n")
FASTA, FASTQ = gzip.compress(b">0\nAC\n"), gzip.compress(b"@0\nAC\n+\nII\n")
VCF = b"##fileformat=VCFv4\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\ta\n"
DNA = {"sequence_type": "DNA"}
PHRED = DNA | {"quality_type": "phred", "quality_offset": 33}
INDEXED = {"indexed": True}
FILES = [
    ("bam_file", {"file.bam": gzip.compress(b"BAM\1")}, {}),
    ("bcf_file", {"file.bcf": gzip.compress(b"BCF\2\1")}, {}),
    ("bed_file", {"file.bed.gz": GFF}, {}),
    ("bed_file", {"file.bed.bgz": GFF, "file.bed.bgz.tbi": TABIX}, INDEXED),
    ("bigbed_file", {"file.bb": b"\xeb\xf2\x89\x87"}, {}),
    ("bigwig_file", {"file.bw": b"\x26\xfc\x8f\x88"}, {}),
    ("fasta_file", {"file.fasta.gz": FASTA}, DNA),
    (
        "fasta_file",
        {"file.fasta.bgz": FASTA, "file.fasta.fai": b"", "file.fasta.bgz.gzi": b""},
        DNA | INDEXED,
    ),
    (
        "fastq_file",
        {"file.fastq.bgz": FASTQ, "file.fastq.fai": b"", "file.fastq.bgz.gzi": b""},
        PHRED | INDEXED,
    ),
    ("gff_file", {"file.gff2.gz": GFF}, {"format": "GFF2"}),
    ("gff_file", {"file.gff3.bgz": GFF, "file.gff3.bgz.tbi": TABIX}, {"format": "GFF3"} | INDEXED),
    ("rds_file", {"file.rds": gzip.compress(b"X\n")}, {}),
    ("sequence_string_set", {"sequences.fasta.gz": FASTA}, DNA | {"length": 1}),
    ("sequence_string_set", {"sequences.fastq.gz": FASTQ}, PHRED | {"length": 1}),
    (
        "vcf_experiment",
        {"file.vcf.gz": gzip.compress(VCF)},
        {"dimensions": [0, 1], "expanded": False},
    ),
]


@pytest.mark.parametrize(("kind", "files", "fields"), FILES, ids=[each[0] for each in FILES])
def test_damage_to_the_types_that_wrap_a_file(tmp_path, kind, files, fields):
    assert disagreements(file_object(tmp_path, kind, files, **fields)) == []


def test_experiments_that_disagree_with_their_parent(tmp_path):
    top = {
        "type": "single_cell_experiment",
        "summarized_experiment": {"version": "1.0", "dimensions": [3, 2]},
        "ranged_summarized_experiment": {"version": "1.0"},
    }
    for columns, main, codes in (
        (2, "a", []),
        (3, "a", ["metadata-invalid"]),
        (2, "b", ["metadata-invalid"]),
    ):
        own = {"single_cell_experiment": {"version": "1.0", "main_experiment_name": main}}
        write(tmp_path, {"OBJECT": top | own, "alternative_experiments/names.json": ["b"]})
        child = tmp_path / "alternative_experiments" / "0"
        file_object(child, "summarized_experiment", {}, dimensions=[9, columns])
        assert [one.code for one in canonym.open(tmp_path).check().findings] == codes
        assert is_refused(tmp_path) == bool(codes)
