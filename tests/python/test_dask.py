"""Pipelines on a real Dask cluster of two worker processes, all on loopback."""

import json
import os
import signal
from pathlib import Path

import psutil
import pytest
from distributed import Client, LocalCluster, WorkerPlugin

import cloudcut
from cloudcut import _dask_command

MEMORY = "1G"


def pipeline(output, **more):
    stages = [
        {"type": "read", "path": "in/*.laz"},
        {"type": "knn"},
        {"type": "denoise"},
        {"type": "write", "path": output + "/{name}.laz"},
    ]
    return {"stages": stages, **more}


def outputs(folder):
    return {path.name: path.read_bytes() for path in Path(folder).glob("*.laz")}


@pytest.fixture(scope="module")
def client():
    options = {"dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with (
        LocalCluster(n_workers=2, threads_per_worker=2, host="127.0.0.1", **options) as cluster,
        Client(cluster) as client,
    ):
        yield client


@pytest.fixture
def survey(program):
    """Four adjacent files in a folder that the workers did not start in."""
    street = cloudcut.read("generate:street,rows=16000")
    quarter = 2 * (street["x"] > street["x"].mean()) + (street["y"] > 0)
    for i in range(4):
        cloudcut.write(f"in/{i}.laz", {name: street[name][quarter == i] for name in street})


class Killer(WorkerPlugin):
    """The first worker to be inside a unit of `phase`, with its files open, dies on the spot."""

    def __init__(self, phase, token):
        self.phase, self.token = phase, token

    def setup(self, worker):
        self.worker = worker

    def transition(self, key, start, finish, **_):
        if finish == "executing" and key[0].endswith(f"-{self.phase}"):
            self.worker.loop.call_later(0.002, self.strike)

    def strike(self):
        if self.worker.state.executing:
            try:
                os.symlink(self.worker.address, self.token)
            except FileExistsError:
                return
            os.kill(os.getpid(), signal.SIGKILL)


def test_a_worker_killed_mid_run_changes_no_byte(client, survey, caplog):
    tiles = {"size": 4, "halo": 0.5}
    expected = cloudcut.run(pipeline("here", tiles=tiles), memory=MEMORY)
    with caplog.at_level("INFO", "cloudcut"):
        cloudcut.run(pipeline("there", tiles=tiles), client=client, memory=MEMORY)
    phases = [record.message for record in caplog.records if record.message.endswith("to do")]
    solving = max(i for i, name in enumerate(phases) if name.startswith("denoise: solving,"))

    client.register_plugin(Killer(solving, os.path.abspath("killed")), name="killer")
    summary = cloudcut.run(pipeline("broken", tiles=tiles), client=client, memory=MEMORY)
    assert os.readlink("killed") not in client.nthreads()

    assert len(outputs("here")) == 4 and outputs("here") != outputs("in")
    assert outputs("broken") == outputs("there") == outputs("here")
    assert summary["tiles"] == expected["tiles"] > 4
    assert summary["stages"][2]["objective"] == expected["stages"][2]["objective"]
    assert not list(Path("broken").glob("**/*.scratch"))
    client.wait_for_workers(2)
    client.unregister_worker_plugin("killer")


def test_a_batch_goes_on_past_a_bad_file_and_resumes(client, survey):
    good = Path("in/2.laz").read_bytes()
    Path("in/2.laz").write_bytes(good[:500])
    with pytest.raises(cloudcut.DataError, match="1 of 4") as caught, pytest.warns(match="2.laz"):
        cloudcut.run(pipeline("there"), client=client)
    statuses = [entry["status"] for entry in caught.value.summary["files"]]
    assert statuses == ["done", "done", "failed", "done"]

    Path("in/2.laz").write_bytes(good)
    summary = cloudcut.run(pipeline("there"), client=client, resume=True)
    assert [entry["status"] for entry in summary["files"]].count("skipped") == 3
    cloudcut.run(pipeline("here"))
    assert outputs("there") == outputs("here")


def test_a_run_that_loses_its_cluster_resumes_here(client, survey, monkeypatch):
    from cloudcut import _dask

    def run_phase(client, name, phase, units, run_phase=_dask.run_phase):
        if phase == 3:
            client.close()
        run_phase(client, name, phase, units)

    monkeypatch.setattr(_dask, "run_phase", run_phase)
    config = pipeline("there", tiles={"size": 8})
    with pytest.raises(cloudcut.DataError, match="the cluster gave up") as caught:
        cloudcut.run(config, client=Client(client.cluster, set_as_default=False), memory=MEMORY)
    assert caught.value.summary["status"] == "failed"
    assert list(Path("there").glob(".cloudcut/*.scratch"))
    cloudcut.run(config, memory=MEMORY, resume=True)
    cloudcut.run(pipeline("here", tiles={"size": 8}), memory=MEMORY)
    assert outputs("there") == outputs("here") != {}


def test_a_worker_that_comes_late_keeps_to_the_files_that_the_driver_found(survey):
    from cloudcut._dask import Order
    from cloudcut._native import Launch, core
    from cloudcut._run import dag_of

    config = pipeline("in")
    config["stages"][-1]["path"] = "in/{name}_clean.laz"
    dag, launch = dag_of(config, []), Launch(1, MEMORY, False, "")
    order = Order(dag, core.Job.make(dag, launch.checked(), core.Listener()), launch)
    cloudcut.run(config, shard="1/4")
    order.units_at_once(0)
    assert order.job.sources() == [[f"in/{i}.laz" for i in range(4)]]


def test_the_command_takes_a_scheduler(client, survey, capsys, monkeypatch):
    def command(*words):
        address = client.scheduler.address
        return _dask_command.main(["p.yaml", "--scheduler", address, "--quiet", *words])

    monkeypatch.setattr(signal, "signal", lambda *_: None)
    Path("p.yaml").write_text(json.dumps(pipeline("there")))
    assert command("--set", "read.path=[in/0.laz, in/1.laz]", "--summary", "s.json") == 0
    assert sorted(outputs("there")) == ["0.laz", "1.laz"]
    assert json.loads(Path("s.json").read_text())["status"] == "done"

    assert command("--set", "knn.k=0") == 2
    assert "error: --set knn.k: `k` takes" in capsys.readouterr().err
    assert command("--set", "denoise.column=none", "--set", "write.path=one.laz") == 1
    assert "there is no column 'none'" in capsys.readouterr().err


def test_the_cluster_of_the_command_listens_on_loopback_only():
    with _dask_command.connect(None, 1, 1) as client:
        ours = [psutil.Process(), psutil.Process(*client.run(os.getpid).values())]
        sockets = [one for process in ours for one in process.net_connections()]
    assert {one.laddr.ip for one in sockets if one.status == "LISTEN"} == {"127.0.0.1"}
