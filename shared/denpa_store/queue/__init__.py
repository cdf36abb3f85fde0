"""Who runs what: runs, claims, leases, workers and the broker."""
