"""Sweeps on a dask cluster give exactly the local result, whatever happens to its processes."""

import json
import re
import shutil
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest
from distributed import Client, LocalCluster

import ooc
from ooc.cluster import connection, monitoring

# One task for each of 18 sweeps, each through the worker's disk.
SLOW = "polynomial 4 --shards 2 --checkpoint-every 0 --json"


def counts_in(text):
    return tuple(map(int, json.loads(text)["results"][0]["coefficients"]))


def leftovers(cluster):
    return [path for worker in cluster.workers for path in worker.home.glob("scratch/*")]


def finished():
    return sum(job.sweeps_done for job in ooc.status())


@contextmanager
def holding(*workers):
    for worker in workers:
        (worker.home / "hold").touch()
    try:
        yield lambda: all((worker.home / "held").exists() for worker in workers)
    finally:
        for worker in workers:
            (worker.home / "hold").unlink()


@pytest.fixture
def truth(brute_force):
    return brute_force(4, 4)


def test_p_c_on_the_workers(cluster, published_p_pol):
    found = ooc.critical(up_to=4, digits=4, scheduler=cluster.file)
    square = published_p_pol["square", "site", "cylinder"]
    assert [float(row.p_pol) for row in found.results] == pytest.approx(
        [square[n][0] for n in range(1, 5)], abs=1e-4
    )
    assert not leftovers(cluster) and not ooc.status()


def test_an_atlas_on_the_workers(cluster):
    site, bond = ooc.atlas("triangular", error="1e-9", scheduler=cluster.file).results
    assert (site.p_c, round(float(bond.p_c), 12)) == (0.5, 0.347296355334)
    assert not ooc.status()


def test_undisturbed(cluster, truth, wait_until):
    found = ooc.polynomial(4, shards=2, scheduler=cluster.file)
    assert found.coefficients == truth
    assert found.run.shards >= 2 and found.run.bytes_written > 10**5 and found.run.kernel
    assert not leftovers(cluster) and not ooc.status()
    sweeps = 0
    for worker in cluster.workers:
        wait_until(lambda worker=worker: "closed" in cluster.events(worker))
        events = cluster.events(worker)
        assert events.count("plans") == 1
        steps = [event for event in events if event in ("begin", "end")]
        assert steps == ["begin", "end"] * (len(steps) // 2)
        sweeps += len(steps) // 2
    assert sweeps == ooc.polynomial(4, dry_run=True).sweeps


def test_a_callers_client_serves_every_command_and_stays_open(cluster, published_coefficients):
    ps = [f"0.5{digit}" for digit in range(10)]
    with Client(cluster.address, set_as_default=False) as client:
        assert ooc.polynomial(10, scheduler=client).coefficients == published_coefficients[10, 10]
        found = ooc.probability(7, ps, threads=1, scheduler=client)
        assert found.results == ooc.probability(7, ps, threads=1).results and found.run.threads == 1
        assert ooc.threshold(2, scheduler=client).results == ooc.threshold(2).results
        assert client.submit(abs, -1).result() == 1
    with pytest.raises(ooc.Refused, match="must be running"):
        ooc.polynomial(3, scheduler=client)


def test_a_wrong_residue_is_found_and_redone(cluster, truth, caplog):
    (cluster.folder / "fault").touch()
    assert ooc.polynomial(4, scheduler=cluster.address).coefficients == truth
    assert "redoing the sweeps modulo" in caplog.text and "at w = 3\n" in caplog.text


def test_a_crash_on_a_worker_ends_the_job_with_its_name(cluster):
    crashes = [worker.home / "crash" for worker in cluster.workers]
    try:
        for file in crashes:
            file.touch()
        with pytest.raises(ooc.Failed, match=r"worker tcp://\S+ ArithmeticError"):
            ooc.polynomial(4, scheduler=cluster.address, time_limit=120)
    finally:
        for file in crashes:
            file.unlink()


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM])
def test_the_end_of_the_coordinator_stops_the_sweeps_and_loses_none(
    number, cluster, truth, start_ooc, wait_until
):
    ooc.polynomial(4, part="1/3")  # begun on a laptop
    before, slow = finished(), cluster.workers[0]
    with holding(slow) as held:
        child = start_ooc(f"{SLOW} --scheduler {cluster.address}")
        wait_until(lambda: held() and finished() > before + 2, child)
        assert leftovers(cluster)
        child.send_signal(number)
        assert child.wait() == (75 if number == signal.SIGTERM else -number)
        wait_until(lambda: "closed" in cluster.events(slow))
    assert leftovers(cluster)
    missing = ooc.status()[0].sweeps - finished()
    cluster.forget()
    resumed = ooc.polynomial(4, shards=2, checkpoint_every=0, scheduler=cluster.address)
    assert resumed.coefficients == truth and resumed.run.resumed
    assert sum(cluster.events(worker).count("begin") for worker in cluster.workers) == missing
    assert cluster.events(slow)[:3] == ["begin", "plans", "resumed"]  # its own sweep, before any other
    wait_until(lambda: not leftovers(cluster))


def test_workers_join_and_die_and_then_the_scheduler_does(new_cluster, truth, start_ooc, wait_until):
    cluster = new_cluster()
    child = start_ooc(f"{SLOW} --scheduler {cluster.file} --scratch {Path.cwd()}/scratch")
    assert "waiting for workers" in child.stderr.readline()
    doomed = cluster.add_worker()
    with holding(doomed) as held:
        wait_until(held, child)
        doomed.kill()
        doomed.wait()
    assert list(Path("scratch").glob("worker-*"))
    heir = cluster.add_worker()
    out, err = child.communicate(timeout=120)
    assert child.returncode == 0, err
    assert counts_in(out) == truth and not list(Path("scratch").iterdir())
    assert cluster.events(heir)[:3] == ["begin", "plans", "resumed"]
    assert cluster.events(heir).count("resumed") == 1

    ooc.polynomial(4, part="1/2")
    with holding(heir) as held:
        child = start_ooc(f"{SLOW} --scheduler {cluster.file}")
        wait_until(held, child)
        cluster.scheduler.kill()
        err = child.communicate(timeout=120)[1]
        assert child.returncode == 75 and "scheduler" in err and "Traceback" not in err
        wait_until(lambda: not held())
    found = ooc.polynomial(4)
    assert found.coefficients == truth and found.run.resumed


def test_the_sweep_of_a_frozen_worker_moves_to_another(cluster, truth, wait_until, monkeypatch, caplog):
    monkeypatch.setattr(monitoring, "FROZEN_SECONDS", 1.5)
    frozen = cluster.workers[0]
    address = re.search(r"Start worker at: +(\S+)", (frozen.home / "log").read_text())[1]
    with ThreadPoolExecutor(1) as thread, holding(frozen) as held:
        job = thread.submit(ooc.polynomial, 4, shards=2, scheduler=cluster.address, time_limit=120)
        wait_until(held)
        frozen.send_signal(signal.SIGSTOP)
        try:
            assert job.result().coefficients == truth
        finally:
            frozen.send_signal(signal.SIGCONT)
        wait_until(lambda: "closed" in cluster.events(frozen))
    assert f"worker {address} has been silent" in caplog.text
    assert leftovers(cluster)  # it woke after the job's end
    ooc.polynomial(3, shards=2, scheduler=cluster.address)
    assert not leftovers(cluster)


def test_an_adaptive_cluster_grows_from_nothing_and_shrinks_again(tmp_path, wait_until):
    cluster = LocalCluster(
        n_workers=0,
        threads_per_worker=4,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        local_directory=tmp_path,
        preload=[str(Path(__file__).with_name("spy.py"))],
    )
    with cluster, Client(cluster, set_as_default=False) as client, ThreadPoolExecutor(1) as thread:
        cluster.adapt(minimum=0, maximum=2, interval="100ms", target_duration="10ms")
        Path("hold").touch()
        job = thread.submit(ooc.polynomial, 8, threads=1, shards=2, scheduler=client, time_limit=600)
        wait_until(lambda: Path("held").exists() and len(client.nthreads()) == 2)
        assert client.retire_workers([next(worker for worker, keys in client.processing().items() if keys)])
        Path("hold").unlink()
        assert job.result().coefficients == ooc.polynomial(8).coefficients
        wait_until(lambda: not client.nthreads())


def test_the_budget_is_each_workers_own(cluster):
    with pytest.raises(ooc.Refused, match=r"worker tcp://127.0.0.1:\d+: this job needs --memory"):
        ooc.probability(10, 0.5, memory="50M", scheduler=cluster.address)
    with pytest.raises(ooc.Refused, match="dask's --memory-limit"):
        ooc.probability(28, 0.5, scheduler=cluster.address)
    with pytest.raises(ooc.Refused, match=r"worker .* --max-disk"):
        ooc.probability(12, 0.5, shards=4, max_disk="1K", scheduler=cluster.address)


def test_a_worker_keeps_to_the_budget_and_is_not_paused(downwards, new_cluster):
    cluster = new_cluster()
    worker = cluster.add_worker("--memory-limit", "250MiB")
    with Client(scheduler_file=str(cluster.file), set_as_default=False, timeout=120) as client:
        with pytest.raises(ooc.Refused, match=r"needs --memory") as refusal:
            ooc.probability(16, 0.5, memory="50M", scheduler=client)
        least = str(refusal.value).split("--memory ")[1].split()[0]
        pause_above = psutil.Process(worker.pid).memory_info().rss + (4 << 20)
        setting = f"worker.memory_manager.memory_pause_fraction = {pause_above / (250 << 20)}"
        client.run(lambda dask_worker: exec(setting, {"worker": dask_worker}))
        ps = ["0.58", "0.59", "0.6"]
        found = ooc.probability(16, ps, height=4, memory=least, scheduler=client, time_limit=120)
    assert pause_above < found.run.peak_memory_bytes
    for ours, local in zip(found.results, ooc.probability(16, ps, height=4).results, strict=True):
        assert abs(ours.value - local.value) <= ours.error_bound + local.error_bound
    if (status := Path(f"/proc/{worker.pid}/status")).exists():
        peak = int(status.read_text().split("VmHWM:")[1].split()[0]) << 10
        assert pause_above < peak <= float(least.removesuffix("M")) * 2**20


def test_a_worker_without_ooc_or_with_another_version(new_cluster):
    cluster = new_cluster()
    cluster.add_worker(preload="import sys; sys.modules['ooc'] = None")
    with Client(scheduler_file=str(cluster.file), set_as_default=False, timeout=120) as client:
        with pytest.raises(ooc.Refused, match=r"worker tcp://\S+ it cannot import ooc.*install ooc"):
            ooc.polynomial(4, scheduler=client)
        client.run(exec, "import sys; del sys.modules['ooc']; import ooc; ooc.__version__ = '0.0.0'", {})
        with pytest.raises(ooc.Refused, match=r"has ooc 0\.0\.0"):
            ooc.polynomial(4, scheduler=client)


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
def test_tls_through_the_configuration_of_dask(new_cluster, run_ooc, truth, tmp_path, monkeypatch):
    request = "req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=test -keyout key.pem -out cert.pem"
    subprocess.run(["openssl", *request.split()], check=True, capture_output=True)
    monkeypatch.setenv("DASK_DISTRIBUTED__COMM__REQUIRE_ENCRYPTION", "True")
    monkeypatch.setenv("DASK_DISTRIBUTED__COMM__TLS__CA_FILE", str(tmp_path / "cert.pem"))
    for role in ("SCHEDULER", "WORKER", "CLIENT"):
        for part in ("key", "cert"):
            name = f"DASK_DISTRIBUTED__COMM__TLS__{role}__{part.upper()}"
            monkeypatch.setenv(name, str(tmp_path / f"{part}.pem"))
    cluster = new_cluster("tls")
    cluster.add_worker()
    assert counts_in(run_ooc(f"polynomial 4 --json --scheduler {cluster.file}").stdout) == truth
    assert cluster.address.startswith("tls://")


def test_an_unreachable_scheduler(monkeypatch, tmp_path):
    monkeypatch.setattr(connection, "CONNECT_SECONDS", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # ours, and not listening
        address = f"127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(ooc.Refused, match=f"cannot reach a dask scheduler at {address}"):
            ooc.polynomial(4, scheduler=address)
        assert ooc.polynomial(4, scheduler=address, dry_run=True).fits
    assert not list(tmp_path.iterdir())
    Path("other.json").write_text('{"address": null}')
    for name in ("absent.json", "other.json", ".", "", 8786):
        with pytest.raises(ooc.Refused, match="address such as"):
            ooc.polynomial(4, scheduler=name)


def test_without_the_extra_all_else_works(tmp_path):
    script = (
        "import sys; sys.modules['distributed'] = sys.modules['dask'] = None; from ooc.cli.main import main;"
        "print(main(['threshold', '2']), main(['polynomial', '3', '--scheduler', 'scheduler.json']))"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.endswith("\n0 2\n") and "pip install 'ooc-percolation[cluster]'" in done.stderr
