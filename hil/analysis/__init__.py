"""Work on finished runs and recordings: scoring them again, replay and calibration."""
