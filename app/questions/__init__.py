"""Questions to a plan: why this task, what if, and how two solves compare."""
