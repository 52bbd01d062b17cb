"""Storing each case's ledger: what its planner entered, and the events."""
