"""The parts that the console's pages are built from."""
