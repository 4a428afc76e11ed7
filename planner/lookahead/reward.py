"""Theorem 1: what sequences of controls are worth, and how likely they are to end in a collision."""

import functools

import numpy as np

from planner.kernel.laser import Laser
from planner.lookahead.plan import NO_POSES, Plan
from planner.scene import Scene
from planner.types import Floats, State

RISK_DRAWS = 1000


def rewards(
    scene: Scene,
    state: State,
    laser: Laser,
    controls: Floats,
    poses: Floats,
    samples: int,
    seed: int,
    foreseen: Floats = NO_POSES,
) -> tuple[Floats, Floats]:
    """Bits (M, H) for each epoch, and the share (M,) of sampled motions that collide, after which they earn nothing.

    `poses` are where the controls lead without noise. One seed gives every sequence the same maps and the same noise.
    """
    information = functools.partial(information_after, foreseen, scene, laser, samples)
    if not (noise := scene.noise(laser)):
        return information(poses, seed), np.zeros(len(poses))
    paths, pose_bits, clear = noise.paths(state, controls, scene.settings.uncertainty.draws, seed)
    paths[~clear] = np.inf  # off the map, where a scan takes no time
    map_bits = np.stack([information(drawn, seed + k) for k, drawn in enumerate(paths)])
    return ((pose_bits + map_bits) * clear).mean(axis=0), 1 - clear[..., -1].mean(axis=0)


def information_after(foreseen: Floats, scene: Scene, laser: Laser, samples: int, paths: Floats, seed: int) -> Floats:
    """Bits (M, H) that paths add to the scans from the `foreseen` poses. On each sampled map, a cell counts once."""
    if len(foreseen):
        paths = np.concatenate([np.broadcast_to(foreseen, (len(paths), *foreseen.shape)), paths], axis=1)
    return scene.tracer(laser, samples, paths.shape[1]).information(paths, samples, seed)[:, len(foreseen) :]


def discounted(scene: Scene, bits: Floats) -> Floats:
    return (bits * scene.settings.discount ** np.arange(bits.shape[-1])).sum(axis=-1)


def poses_along(scene: Scene, state: State, controls: Floats) -> Floats:
    """(M, H, 3), for controls (M, H, 2)."""
    return scene.motion_for_plans().poses_along(state, controls, scene.settings.ticks)


def plan_from(scene: Scene, state: State, laser: Laser, controls: Floats, samples: int, seed: int) -> Plan:
    poses = poses_along(scene, state, controls[None])
    return Plan(state, controls, poses[0], rewards(scene, state, laser, controls[None], poses, samples, seed)[0][0])


def within_risk(scene: Scene, laser: Laser, plan: Plan, samples: int, seed: int) -> Plan | None:
    """As much of the plan as keeps to `max_risk`, and then a stop. With fresh draws: the search fitted its own."""
    if not (noise := scene.noise(laser)):
        return plan
    allowed = scene.settings.uncertainty.max_risk
    for kept in range(len(plan.controls), -1, -1):
        controls = np.where(np.arange(len(plan.controls))[:, None] < kept, plan.controls, 0)
        risk = 1 - noise.paths(plan.start, controls[None], RISK_DRAWS, seed ^ 1, False)[2][..., -1].mean()
        if risk + 2 * np.sqrt(risk * (1 - risk) / RISK_DRAWS) <= allowed:
            return plan_from(scene, plan.start, laser, controls, samples, seed)._replace(rivals=plan.rivals)
    return None
