"""Running a plan: handing out runs, storing them, pausing and resuming."""
