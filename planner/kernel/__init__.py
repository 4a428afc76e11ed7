"""Algorithm 3 and the map term of Theorem 1, on 512 sampled maps at once. `docs/kernel.md` explains how."""
