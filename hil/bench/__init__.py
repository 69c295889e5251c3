"""A bench file resolved against its DBC files, the loop, and the runs that it drives."""
