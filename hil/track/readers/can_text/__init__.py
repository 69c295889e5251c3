"""CAN logs that are text, one module a format.

python-can's readers skip, without a word, each line that they do not know: a negative stamp, a
symbolic name, a newer TRC version. These account for every line.
"""
