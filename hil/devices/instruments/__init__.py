"""Drivers of DAQs and supplies, and turning a DAQ's samples into edges on the bench's clock."""
