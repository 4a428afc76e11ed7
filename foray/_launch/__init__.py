"""From a user's arguments to a mission that runs: checked, loaded, started, shown, and ended again."""
