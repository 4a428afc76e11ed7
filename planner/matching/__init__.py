"""Where a scan lies on other scans: near a guess, or anywhere in a window."""
