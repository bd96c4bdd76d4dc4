"""Past one machine: a real Dask cluster and a real SPARQL server, both on loopback."""

import json
import os
import shutil
import socket
import subprocess
import sys
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import pytest
import requests

import canonym
from canonym.base.settings import Settings
from canonym.check.engine import CheckOptions
from canonym.index.workers.work import RunConfig, Worker

from support.index_samples import (
    DATA,
    QUADS,
    answers,
    composed_store,
    index,
    journalled,
    stored_files,
    stores,
    wait_for,
)
from support.samples import group, write_store
from support.served import serving, zipped


@contextmanager
def running(*command, **options):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(list(map(str, command)), **quiet, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two workers, in a folder of their own."""
    distributed = pytest.importorskip("distributed")
    home, port = tmp_path / "cluster", free_port()
    home.mkdir()
    address, local = f"tcp://127.0.0.1:{port}", ("--host", "127.0.0.1", "--no-dashboard")
    local += ("--dashboard-address", "127.0.0.1:0")
    with ExitStack() as stack:

        def start(role, *arguments):
            command = (sys.executable, "-m", f"distributed.cli.dask_{role}", *local, *arguments)
            return stack.enter_context(running(*command, cwd=home))

        scheduler = start("scheduler", "--port", port)
        workers = [start("worker", address, "--no-nanny", "--nthreads", 2) for _ in range(2)]
        client = stack.enter_context(distributed.Client(address, timeout=120, set_as_default=False))
        client.wait_for_workers(2, timeout=120)
        yield address, client, scheduler, workers


def test_a_cluster_that_loses_a_worker_gives_the_local_result(cluster, tmp_path):
    address, client, scheduler, workers = cluster
    stores("data", 20)
    Path("bad.json").write_text("{")
    write_store(Path("www/held.zarr"), {"/": group()})
    holding, killed = threading.Event(), threading.Event()

    def hold(path, times):
        # The first request finds the store. The second is that of the worker that indexes it.
        if path == "/held.zarr/zarr.json" and times == 2:
            holding.set()
            killed.wait(120)

    with serving(tmp_path / "www") as server, ThreadPoolExecutor() as pool:
        server.fault = hold
        sources = ("data", "bad.json", f"{server.url}/held.zarr")
        job = pool.submit(index, *sources, jobs=None, scheduler=address)
        try:
            wait_for(lambda: holding.is_set() or job.done())
            # The other worker ends its share, so the one that is still busy is the one we hold.
            busy = wait_for(lambda: only([w for w, keys in client.processing().items() if keys]))
            assert journalled("ix") and not job.done()
            pid = client.run(os.getpid, workers=[busy])[busy]
            next(worker for worker in workers if worker.pid == pid).kill()
        finally:
            killed.set()
        summary = job.result()
        assert server.asked["/held.zarr/zarr.json"] == 3
        assert (len(summary.added), list(summary.failed)) == (21, ["bad.json"])
        index(*sources, out="local")
        assert stored_files("ix") == stored_files("local")
        assert len(index(*sources, jobs=None, scheduler=client).unchanged) == 21

        server.asked.clear(), holding.clear(), killed.clear()
        job = pool.submit(index, *sources, jobs=None, scheduler=address, limits={"timeout": 3})
        wait_for(holding.is_set)
        scheduler.kill()
        with pytest.raises(canonym.CanonymError, match="the Dask cluster failed"):
            job.result(timeout=120)
        killed.set()
    assert len(canonym.open("ix").nodes) == 61


def only(items):
    return items[0] if len(items) == 1 else None


def test_a_scheduler_that_is_not_there_is_an_error():
    pytest.importorskip("distributed")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(canonym.CanonymError, match="cannot reach the Dask scheduler"):
            index(stores("data", 1), jobs=None, scheduler=address, limits={"timeout": 1})
    assert not Path("ix").exists()


def test_a_worker_with_other_means_refuses():
    with pytest.raises(
        canonym.CanonymError, match="another version of canonym, or different files"
    ):
        Worker.on_cluster(RunConfig(Settings(), CheckOptions(), "the digest of another machine"))


def test_a_bucket_of_stores():
    boto3 = pytest.importorskip("boto3")
    pytest.importorskip("obstore")
    server = pytest.importorskip("moto.server").ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    endpoint = f"http://127.0.0.1:{server.get_host_and_port()[1]}"
    try:
        direct = boto3.session.Config(proxies={})
        keys = {"aws_access_key_id": "dummy", "aws_secret_access_key": "dummy"}
        client = boto3.client("s3", "us-east-1", endpoint_url=endpoint, config=direct, **keys)
        client.create_bucket(Bucket="stores", ACL="public-read")
        zipped(stores(Path("all/2024"), 2), "all/old.zip")
        for file in filter(Path.is_file, Path("all").rglob("*")):
            content = file.read_bytes()
            client.put_object(Bucket="stores", Key=file.as_posix(), Body=content, ACL="public-read")
        options = {"endpoint": endpoint, "anonymous": True}
        assert len(index("s3://stores/all", **options).added) == 4
        assert answers("ix") == answers("s3://stores/all", **options)
        assert len(index("s3://stores/all/", **options).unchanged) == 4
    finally:
        server.stop()


def test_a_sparql_server_gives_the_same_answers(run):
    search = os.pathsep.join([os.path.dirname(sys.executable), os.environ.get("PATH", "")])
    if (oxigraph := shutil.which("oxigraph", path=search)) is None:
        pytest.skip("the oxigraph server is not installed")
    sources = (shutil.copytree(DATA, "data"), composed_store("a.zarr"), composed_store("b.zarr"))
    index(*sources)
    files = [*Path("ix/sources").glob("*.nq.gz"), *Path("ix/catalogues").glob("*.nq.gz")]
    subprocess.run([oxigraph, "load", "--location", "db", "--file", *files], check=True)
    (setup,) = json.loads(Path("ix/canonym-index.json").read_text())["setups"].values()
    prefixes = "".join(f"PREFIX {name}: <{uri}>\n" for name, uri in setup["prefixes"].items())
    host = f"127.0.0.1:{free_port()}"
    session = requests.Session()
    session.trust_env = False

    def ask(query):
        with suppress(requests.ConnectionError):
            accept = {"Accept": "application/sparql-results+json"}
            form = {"query": prefixes + query}
            return session.post(f"http://{host}/query", form, headers=accept, timeout=60).json()

    def counted(answer):
        return Counter(json.dumps(row, sort_keys=True) for row in answer["results"]["bindings"])

    options = ("--location", "db", "--bind", host, "--union-default-graph")
    with session, running(oxigraph, "serve-read-only", *options):
        wait_for(lambda: ask("ASK {}"))
        joined = "SELECT * { ?n cn:usesConvention ?c . ?c cn:extends/rdfs:label ?outer }"
        for query in (QUADS, joined):
            expected = counted(json.loads(run("query", query, *sources, "--to", "json").stdout))
            assert expected and counted(ask(query)) == expected


def test_a_scheduler_address_of_no_known_scheme_gives_one_line(run):
    pytest.importorskip("distributed")
    done = run(
        "index", str(DATA / "survey.zarr"), "--out", "ix", "--scheduler", "tpc://127.0.0.1:1"
    )
    assert done.returncode == 2
    assert len(done.stderr.splitlines()) == 1
