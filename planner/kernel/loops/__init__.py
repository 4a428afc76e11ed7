"""The kernel's inner loops: `backend.pxi`, and what it includes. Each module builds them for one instruction set."""
