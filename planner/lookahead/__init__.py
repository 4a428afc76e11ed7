"""The paper's forward simulation: its reward, and the two searches for the plan that earns most, SMC and POMCP."""
