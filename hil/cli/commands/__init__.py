"""A module a command, each with a function `command`. They import what they need when called."""
