"""What a job means: its designs, its canonical problem, its seeds, and its procedure's step."""
