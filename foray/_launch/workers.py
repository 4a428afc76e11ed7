"""How many Ray actors a user's arguments ask for."""

from actors.cluster.access import head_at
from actors.cluster.embedded import usable_cores
from actors.pool.executor import MAX_WORKERS
from foray._files.arguments import require_kind, require_whole
from foray._strategies.finding import AnyStrategy, shares_work


def worker_count(workers: int | None, cluster: str | None, default: int) -> int | None:
    """None is as many as the cluster has cores, now or later."""
    if cluster is not None:
        head_at(require_kind("cluster", cluster, str, "its head's HOST:PORT"))
    if workers is None:
        return None if cluster else default
    if cluster:
        require_whole("workers", workers, 1, MAX_WORKERS, " on a cluster")
    else:
        require_whole("workers", workers, 0, max(16, 4 * usable_cores()), " on this machine")
    return int(workers)


def actors_for_one_robot(
    strategy: AnyStrategy, workers: int | None, cluster: str | None, *, slam: bool = False
) -> int | None:
    """No Ray is started for a run that would leave it idle."""
    count = worker_count(workers, cluster, 0)
    return count if cluster or slam or shares_work(strategy) else 0
