"""What users hand us, read and checked: maps, settings and zones. And files written so that a crash spoils none."""
