"""Solves: the queue, leases, results and logs."""
