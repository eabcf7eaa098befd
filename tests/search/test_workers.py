import os
import pickle
import signal
import threading
import time

import joblib
import pytest
from dask.distributed import Client, LocalCluster

import gridtweak as gt
from gridtweak.grid.deadline import Deadline
from gridtweak.running import check_jobs
from plain_year import random_year


@pytest.mark.filterwarnings("ignore")
@pytest.mark.slow
def test_a_dask_cluster_that_loses_a_worker_gives_the_same_answers(rts):
    threat, killed = gt.Threat(6), []
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster) as client, joblib.parallel_config(backend="dask"):
        pids = client.run(os.getpid)

        def stop_a_busy_worker():
            for _ in range(3000):
                if busy := [worker for worker, tasks in client.processing().items() if tasks]:
                    os.kill(pids[busy[0]], signal.SIGKILL)
                    killed.append(busy[0])
                    return
                time.sleep(0.02)

        saboteur = threading.Thread(target=stop_a_busy_worker)
        saboteur.start()
        worst = gt.worst_case(rts, threat, jobs=2)
        saboteur.join()
        trials = gt.efficacy_trials(gt.load_case("six"), gt.Threat(1), gt.Devices(1), trials=60, jobs=2)
        year = *random_year(6, 300), gt.Threat(1)
        worth = gt.appraise(*year, samples=60, jobs=2)
    assert worth.equals(gt.appraise(*year, samples=60))
    assert killed and worst == gt.worst_case(rts, threat) and worst.proven
    assert trials.equals(gt.efficacy_trials(gt.load_case("six"), gt.Threat(1), gt.Devices(1), trials=60))


@pytest.mark.parametrize(
    ("machine", "clock_s", "left_s"),
    [("here", 1003, 97), ("here", 9000, 100), ("there", 1003, 100), ("there", 5, 100)],
)
def test_a_deadline_means_the_same_on_any_clock(monkeypatch, machine, clock_s, left_s):
    monkeypatch.setattr("platform.node", lambda: "here")
    monkeypatch.setattr(time, "monotonic", lambda: 1000)
    sent, none = pickle.dumps(Deadline.after(100)), pickle.dumps(Deadline())
    monkeypatch.setattr("platform.node", lambda: machine)
    monkeypatch.setattr(time, "monotonic", lambda: clock_s)
    assert pickle.loads(sent).left_s == left_s and not pickle.loads(none).is_set


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs Linux")
def test_all_cores_means_those_that_we_may_use():
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        assert check_jobs(-1) == 1
    finally:
        os.sched_setaffinity(0, allowed)
