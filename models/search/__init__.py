"""The compiled search: simulated annealing on each train's list of jobs."""
