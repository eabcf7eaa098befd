import os
import signal
import threading
import time

import joblib
import pytest
from dask.distributed import Client, LocalCluster

import gridtweak as gt


@pytest.mark.filterwarnings("ignore")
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
    assert killed and worst == gt.worst_case(rts, threat) and worst.proven
    assert trials.equals(gt.efficacy_trials(gt.load_case("six"), gt.Threat(1), gt.Devices(1), trials=60))
