"""What the pages of jobs, sweeps and comparisons show of a result."""
