"""Decisions whose work grows with the number of workers."""

import dataclasses

from foray._bench.scenes import office_scene
from foray._files.config import load_settings
from foray._mission.single_decision import SingleDecision
from foray._strategies.finding import StrategyName

# The preset, and the settings that grow with the work: for two workers they are twice these.
BUDGETS: dict[StrategyName, tuple[str, dict[str, int]]] = {
    "smc": ("paper", {"smc.particles": 1000}),
    "pomcp": ("paper", {"pomcp.episodes": 15_000, "pomcp.trees": 1}),
    "auto": ("default", {"auto.chains": 1}),
}
AUTO_MOVES = 2_000_000  # with which a worker of `auto` has about as much to do as one of `pomcp`


def decision_for(strategy: StrategyName, workers: int, scale: float) -> SingleDecision:
    """With many workers its settings may pass the limits that a user's are held to."""
    preset, sizes = BUDGETS[strategy]
    settings = load_settings(preset, {"auto.moves": round(scale * AUTO_MOVES)})
    for key, size in sizes.items():
        section, name = key.split(".")
        grown = {name: workers * max(min(size, 2), round(size * scale))}
        settings = dataclasses.replace(settings, **{section: dataclasses.replace(getattr(settings, section), **grown)})
    return SingleDecision(*office_scene(), settings)
