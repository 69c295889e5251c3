"""The processes that drive runs, on this machine or on a cluster."""
