"""A plan's tasks as work orders, in the formats that a CMMS or a calendar takes."""
