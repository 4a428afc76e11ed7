"""Several robots on one map: who sees what, their decisions in one batch, and when all of them are done."""
