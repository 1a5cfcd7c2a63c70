import asyncio
import shlex
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from distributed import LocalCluster, Worker

from simselect_client import Client
from tests.client.models import expected
from tests.client.servers import KIT, MODELS, is_gone, running, task
from tests.support.processes import start_service, until

LOCAL = {
    "host": "127.0.0.1",
    "dashboard_address": "127.0.0.1:0",
    "protocol": "tcp",
    "memory_limit": 0,
}


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(n_workers=2, threads_per_worker=2, **LOCAL) as local:
        yield local


def slots(server):
    return server.http.get("/info").json()["slots"]


def test_a_job_survives_a_killed_worker_and_slots_follow_the_cluster(cluster, tmp_path):
    shutil.copy(MODELS, tmp_path / "sibling.py")
    (tmp_path / "shipped.py").write_text(
        "from sibling import moody\n"
        "def shipped(params, seed):\n"
        "    return {'y': moody(params, seed)['y'] + params.get('shift', 0)}\n"
    )
    trail, hung = tmp_path / "trail", tmp_path / "hung"
    job = {
        "simulator": "shipped",
        "seed": 1,
        "procedure": "kn",
        "grid": {"shift": [0, 0.3, 0.1], "sleep": [0.01], "hang_once": [str(hung)]},
        "objective": {"output": "y", "goal": "max", "indifference": 0.2},
    }
    with (
        start_service(tmp_path) as service,
        Client(service.url) as client,
        running(*KIT, f"{tmp_path}/shipped.py:shipped", "--dask", cluster.scheduler_address) as kit,
    ):
        for name in ("sibling.py", "shipped.py"):  # so only shipped code can run
            (tmp_path / name).unlink()
        assert slots(kit) == 4
        client.register(kit.url)
        disturbed = client.submit(job)
        until(hung.is_symlink)
        model = psutil.Process(int(hung.readlink().name))
        dask_worker = model.parent()
        assert dask_worker.pid in [nanny.pid for nanny in cluster.workers.values()]
        dask_worker.kill()
        disturbed = client.wait(disturbed.id, 120)
        calm = client.wait(client.submit(job).id, 120)
        assert disturbed.state == "finished" and "A worker died" in kit.log
        assert disturbed.result == calm.result
        assert disturbed.observations.used == calm.observations.used

        until(lambda: is_gone(model) and slots(kit) == 4)
        crashed = kit.result(task([1, 2], exit_at=2))
        assert (crashed["outputs"]["y"], crashed["error"]["index"]) == (expected([1]), 1)
        with ThreadPoolExecutor() as threads:  # equal calls, which Dask would like to merge
            twins = list(threads.map(kit.result, [task([1], sleep=0.3, trail=str(trail))] * 2))
        assert twins == [{"outputs": {"y": expected([1])}}] * 2
        assert len(trail.read_text().split()) == 2

        cluster.scale(0)
        until(lambda: slots(kit) == 0)
        assert kit.post(task([1])).status_code == 503
        cluster.scale(1)
        until(lambda: slots(kit) == 2)
        assert kit.result(task([1, 2]))["outputs"]["y"] == expected([1, 2])


def test_an_adaptive_cluster_grows_from_0_and_shrinks_again(tmp_path):
    (tmp_path / "slow.py").write_text(
        "import random, time\n"
        "def slow(params, seed):\n"
        "    time.sleep(0.5)\n"
        "    return {'y': random.Random(seed).gauss(params['x'], 1)}\n"
    )
    job = {
        "simulator": "slow",
        "grid": {"x": [0, 0.1]},
        "objective": {"output": "y", "goal": "max", "indifference": 0.1},
        "first_stage": 1_000,
    }
    with (
        LocalCluster(n_workers=0, processes=False, threads_per_worker=1, **LOCAL) as adaptive,
        running(*KIT, f"{tmp_path}/slow.py:slow", "--dask", adaptive.scheduler_address) as kit,
        start_service(tmp_path) as service,
        Client(service.url) as client,
    ):
        adaptive.adapt(minimum=0, maximum=3, interval="200ms")
        assert client.register(kit.url).slots == 0
        job_id = client.submit(job).id
        until(lambda: client.simulators()[0].busy == 3)
        assert client.cancel(job_id).observations.simulated
        until(lambda: not adaptive.workers)


def test_the_scheduler_needs_no_simselect():
    scheduler = (
        "import asyncio, sys, distributed\n"
        "sys.modules.update(simselect_client=None, simselect_schemas=None)\n"
        "async def main():\n"
        "    options = dict(host='127.0.0.1', dashboard_address='127.0.0.1:0')\n"
        "    async with distributed.Scheduler(**options) as it:\n"
        "        print(it.address, flush=True)\n"
        "        await it.finished()\n"
        "asyncio.run(main())"
    )

    def simulate(address):
        with running(*KIT, f"{MODELS}:moody", "--dask", address) as kit:
            return kit.result(task([1, 2]))["outputs"]["y"]

    async def with_a_worker(address):
        async with Worker(address, nthreads=1, **LOCAL):
            return await asyncio.to_thread(simulate, address)

    with subprocess.Popen([sys.executable, "-c", scheduler], stdout=subprocess.PIPE) as process:
        try:
            address = process.stdout.readline().decode().strip()
            assert asyncio.run(with_a_worker(address)) == expected([1, 2])
        finally:
            process.kill()


def test_a_command_runs_on_the_cluster(cluster):
    command = shlex.join([sys.executable, "-u", str(MODELS)])
    with running(*KIT, "--command", command, "--dask", cluster.scheduler_address) as kit:
        outputs = kit.result(task([1, 2]))["outputs"]
        assert outputs["y"] == expected([1, 2])
        program = psutil.Process(int(outputs["pid"][0]))
        kit.process.terminate()
        assert kit.process.wait(60) == 0 and "Traceback" not in kit.log
        until(lambda: is_gone(program))


def test_a_program_runs_on_the_cluster_with_the_files_sent_along(cluster, tmp_path):
    script, template = tmp_path / "sim.py", tmp_path / "in.txt"
    script.write_text("open('out.csv', 'w').write(open('in.txt').read())")
    template.write_text("y,x\n{seed},{x}")
    options = ["--program", f"{shlex.quote(sys.executable)} -IS sim.py", "--read", "out.csv"]
    options += ["--copy", script, "--template", template]
    with running(*KIT, *options, "--dask", cluster.scheduler_address) as kit:
        script.unlink()
        template.unlink()
        assert kit.result(task([1, 2], x=5)) == {"outputs": {"y": [1, 2], "x": [5, 5]}}
