"""`foray plan`."""

import json as json_text
import statistics
import time
from pathlib import Path

from actors.pool.executor import executor
from foray._cli.flags import PlannerFlags, PoseText, parse_pose
from foray._files.arguments import as_seed, require_between
from foray._files.map_files import load_map
from foray._launch.workers import actors_for_one_robot
from foray._mission.single_decision import SingleDecision
from foray._strategies.finding import find_strategy
from foray._strategies.own import OwnStrategy
from planner.types import compose


def plan(*, map: Path, pose: PoseText, repeat: int = 1, json: bool = False, flags: PlannerFlags | None = None) -> int:
    """Make one decision for a robot at rest on a map.

    Args:
        map: A ROS map's YAML file: what is known so far.
        pose: X,Y,THETA of the robot.
        repeat: Time so many decisions, after one to warm up, and give the median.
        json: Print JSON.
    """
    flags = flags or PlannerFlags()
    settings, seed, known, strategy = (
        flags.settings(),
        as_seed(flags.seed),
        load_map(map),
        find_strategy(flags.strategy),
    )
    workers = actors_for_one_robot(strategy, flags.workers, flags.cluster)
    require_between("repeat", repeat, 1, 100_000)
    decision = SingleDecision(known, parse_pose(pose, "--pose"), settings)
    seconds = []
    warm_ups = 0 if isinstance(strategy, OwnStrategy) and repeat == 1 else 1  # a user's function may remember
    with executor(workers, flags.cluster) as pool:
        for _ in range(warm_ups + repeat):
            began = time.perf_counter()
            mode, reason, chosen = decision.make(strategy, pool, seed)
            seconds.append(time.perf_counter() - began)
    poses, milliseconds = compose(known.origin, chosen.poses), round(1000 * statistics.median(seconds[warm_ups:]), 3)
    if json:
        result = {"controls": chosen.controls.tolist(), "poses": poses.tolist(), "bits": float(chosen.bits.sum())}
        print(json_text.dumps(result | {"milliseconds": milliseconds, "mode": mode, "reason": reason}))
        return 0
    print(f"{mode}: {reason}; {chosen.bits.sum():.1f} bits, in {milliseconds:.1f} ms")
    print("".join(f"{name:>9}" for name in ("v", "omega", "x", "y", "theta", "bits")))
    for control, end, bits in zip(chosen.controls, poses, chosen.bits, strict=True):
        print("".join(f"{value:9.2f}" for value in (*control, *end, bits)))
    return 0
