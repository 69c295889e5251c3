"""Sensor models. Each turns the world into named quantities, in SI units and ISO 8855 axes."""
