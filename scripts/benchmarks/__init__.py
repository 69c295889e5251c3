"""The parts of benchmark.py. Each takes a scratch folder and a number of rounds."""
