"""Two strategies of one's own, compared with nearest-frontier. `docs/strategies.md` walks through it.

    python examples/compare.py
    python examples/compare.py --cluster 192.0.2.1 --seeds 10

Its arguments go to `foray bench`, which runs in this file's folder.
"""

import subprocess
import sys
from pathlib import Path

import foray


def greedy(view: foray.View) -> foray.Frontier:
    """The most floor for each second of travel."""
    return max(view.frontiers, key=lambda f: f.area / (f.seconds + 1))


def informed(view: foray.View) -> foray.Frontier:
    """The most bits for each second, of one scan from the frontier."""
    bits = view.information([[(*f.place, 0)] for f in view.frontiers])
    seconds = [f.seconds + 1 for f in view.frontiers]
    return view.frontiers[(bits / seconds).argmax()]


if __name__ == "__main__":
    run = foray.explore("maze", strategy=greedy, seed=1)
    print(f"One run of greedy: {run.outcome} after {run.seconds:.0f} s and {run.metres:.0f} m", flush=True)

    worlds = [] if "--worlds" in sys.argv else ["--worlds", "office:1001-1005"]
    bench = [sys.executable, "-m", "foray", "bench", "--strategies", "frontier,compare:greedy,compare:informed"]
    sys.exit(subprocess.call([*bench, *worlds, *sys.argv[1:]], cwd=Path(__file__).parent))
