"""Checking a bench before a campaign, with a remedy for each finding."""

from hil.doctor.examination import examine
from hil.doctor.finding import Finding, Level, exit_status, findings_json

__all__ = ["Finding", "Level", "examine", "exit_status", "findings_json"]
