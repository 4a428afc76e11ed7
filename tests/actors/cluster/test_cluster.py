"""A real head and real workers, each in a network namespace with no route out."""

import importlib.util
import json
import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import jsonschema
import psutil
import pytest
import testbed
import yaml
from floors import half_known, room
from robots import until

from actors.cluster.access import ClusterError, Head, knock
from actors.cluster.confinement import before_import, variables
from actors.cluster.joining import mismatch, versions
from foray import save_map
from foray._runs.orders import status_of

HEAD = testbed.Testbed.address(1)


@pytest.fixture
def bed(tmp_path):
    if reason := testbed.why_unavailable():
        pytest.skip(reason)
    save_map(half_known(), tmp_path / "half.yaml")
    with testbed.hosts(3) as bed:
        yield bed
    assert bed._name not in subprocess.check_output(["ip", "netns"], text=True)


def up(*nodes):
    for node in nodes:
        assert node.stdout.readline().startswith(("The head is up", "Joined"))


def ended(process):
    output = process.stdout.read()
    return process.wait(), output


def test_r6_a_cluster_is_checked_and_then_gives_the_results_of_one_process(bed, tmp_path):
    plan = "plan", "--map", tmp_path / "half.yaml", "--pose", "3,3,1", "--strategy", "smc", "--json"

    def refusal(host=1, **env):
        status, output = ended(bed.start(host, *plan, "--cluster", HEAD, env=env))
        assert (status, output.count("error:"), "Traceback" in output) == (2, 1, False), output
        return output

    assert "nothing listens" in refusal()
    up(bed.node(1, cores=0))
    assert "token, which is missing" in refusal(RAY_AUTH_TOKEN_PATH=str(tmp_path / "none"))
    assert "refuses this machine's token" in refusal(RAY_AUTH_TOKEN="another")
    assert "must be a node" in refusal(3)
    (tmp_path / "sitecustomize.py").write_text("import ray; ray.__version__ = '0.1'")
    confined = variables(loopback=False) | {
        "RAY_AUTH_MODE": "token",
        "RAY_AUTH_TOKEN": (bed.folder / "token").read_text(),
    }
    assert "and this machine has 0.1" in refusal(PYTHONPATH=str(tmp_path), **confined)
    up(bed.node(2))
    there, here = (json.loads(ended(bed.start(1, *plan, *flags))[1]) for flags in (("--cluster", HEAD), ()))
    assert (there["controls"], there["bits"]) == (here["controls"], here["bits"])
    bench = "bench", "--worlds", "maze", "--max-time", 2, "--out", tmp_path / "b"
    assert ended(bed.start(1, *bench, "--cluster", HEAD))[0] == 0

    (older := tmp_path / "older/foray_planner-0.0.1.dist-info").mkdir(parents=True)
    (older / "METADATA").write_text("Name: foray-planner\nVersion: 0.0.1\n")
    up(bed.node(3, env={"PYTHONPATH": str(older.parent)}))
    assert f"the node {bed.address(3)} has Foray 0.0.1" in refusal()
    status, table = ended(bed.start(1, "cluster", "status", HEAD))
    assert (status, table.count("ready"), table.count("0.0.1")) == (1, 2, 1)


def test_a_users_strategy_runs_on_a_node_that_cannot_see_its_folder(bed, tmp_path, monkeypatch):
    (work := tmp_path / "work").mkdir()
    (work / "rule.py").write_text("def worth(f):\n    return f.area / (f.seconds + 1)")
    (work / "mine.py").write_text("import rule\ndef greedy(view):\n    return max(view.frontiers, key=rule.worth)")
    up(bed.node(1, cores=0))
    worker = f"mount -t tmpfs none {work} && exec {sys.executable} -m foray cluster worker {HEAD} --cores 2"
    up(bed.spawn(bed.on(2, "sh", "-c", worker)))  # the mount is that command's alone
    monkeypatch.chdir(work)
    bench = "bench", "--worlds", "maze", "--strategies", "frontier,mine:greedy", "--cluster", HEAD, "--out", "b"
    status, output = ended(bed.start(1, *bench))
    assert (status, (work / "b/results.csv").read_text().count(",complete,")) == (0, 2), output


def test_r6_a_port_that_is_not_rays_is_named():
    with socket.create_server(("127.0.0.1", 0)) as other, pytest.raises(ClusterError, match="as a Ray head"):
        knock(Head(*other.getsockname()))


def test_r6_another_python_is_named():
    before_import(variables(loopback=True))  # `versions` imports Ray, which a later test may start in this process
    assert mismatch(versions()) is None
    assert mismatch(versions() | {"Python": "3.99"}).startswith("has Python 3.99")


def test_r1_a_run_in_real_time_outlasts_five_faults(bed, tmp_path):
    """With FORAY_LONG_TESTS=1 faults last until Ray notices, the head comes back, and the run goes to its end."""
    long = bool(os.environ.get("FORAY_LONG_TESTS"))
    save_map(room(200, 6), tmp_path / "w.yaml")
    up(head := bed.node(1, cores=0))
    up(bed.node(2))
    flags = "--world", tmp_path / "w.yaml", "--start", "1,3,0", "--real-time", "--cluster", HEAD
    run, folder = bed.start(1, "explore", *flags, "--out", tmp_path / "o"), tmp_path / "o"

    def await_workers(text):
        until(lambda: (folder / ".status").exists() and (folder / ".status").read_text().count(text), 120)

    def actor_on(host):
        pids = subprocess.check_output(["ip", "netns", "pids", bed._space(host)]).split()
        return next(p for p in map(psutil.Process, map(int, pids)) if "ray::Replica" in " ".join(p.cmdline()))

    await_workers("1 of 1")
    up(bed.node(3))
    await_workers("2 of 2")
    for number in (signal.SIGKILL, signal.SIGSTOP):
        (victim := actor_on(2)).send_signal(number)
        await_workers("1 of 2")
        if number == signal.SIGSTOP and not long:
            victim.resume()
        await_workers("2 of 2")
    bed.plug(3, False)
    await_workers("1 of 2")
    if long:
        await_workers("1 of 1")
    bed.plug(3, True)
    await_workers("2 of 2")
    bed.kill_all(2)
    await_workers("1 of 1" if long else "1 of 2")
    bed.kill_all(1, "gcs_server")
    await_workers("no Ray actor")
    if long:
        assert head.wait(90) == 2
        up(bed.node(1, cores=1))
        await_workers("Ray actors answer")
    else:
        time.sleep(2)
        run.terminate()
    assert ended(run)[0] == 0
    report = json.loads((folder / "report.json").read_text())
    warnings = "\n".join(warning["text"] for warning in report["warnings"])
    print(warnings, report["decision_milliseconds"], sep="\n")
    assert (report["outcome"], report["collisions"]) == ("complete" if long else "stopped", 0)
    for fault in (".2 died", ".2 does not answer", ".3 does not answer", "the head", "planning in this process"):
        assert fault in warnings


def test_the_launcher_file_fits_rays_schema():
    (ray,) = importlib.util.find_spec("ray").submodule_search_locations
    schema = json.loads(Path(ray, "autoscaler/ray-schema.json").read_text())
    launcher = yaml.safe_load((Path(testbed.__file__).parent / "launcher.yaml").read_text())
    assert list(jsonschema.Draft7Validator(schema).iter_errors(launcher)) == []


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--workers 2000 --cluster 127.0.0.1:1", "1,024"),
        ("--workers 900", "on this machine"),
        ("--cluster ray://x", "HOST:PORT"),
        ("--set smc.particles=1e6", "100,000"),
        ("--set horizon=101", "100"),
    ],
)
def test_sizes_past_a_limit_are_refused(foray, flags, cause):
    status, _, err = foray("explore", *flags.split())
    assert (status, cause in err) == (2, True)


def test_four_robots_explore_in_real_time_through_the_loss_of_a_worker_node(bed, tmp_path):
    save_map(room(70, 12), tmp_path / "w.yaml")
    up(bed.node(1, cores=0))
    up(bed.node(2), bed.node(3))
    flags = "--world", tmp_path / "w.yaml", "--robots", 4, "--real-time", "--cluster", HEAD
    run, folder = bed.start(1, "explore", *flags, "--out", tmp_path / "o"), tmp_path / "o"
    until(lambda: status_of(folder).get("seconds", 0) > 5 and "2 of 2" in status_of(folder)["workers"], 120)
    bed.kill_all(2)
    until(lambda: "2 of 2" not in status_of(folder)["workers"])
    lost_at = status_of(folder)["seconds"]
    assert ended(run)[0] == 0
    report = json.loads((folder / "report.json").read_text())
    print(report["warnings"], report["decision_milliseconds"], report["seconds"], sep="\n")
    assert (report["outcome"], report["collisions"]) == ("complete", 0)
    assert report["seconds"] > lost_at + 10
    assert any(".2 " in warning["text"] for warning in report["warnings"])
    assert all(robot["metres"] > 15 for robot in report["robots"])
