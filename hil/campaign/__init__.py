"""Campaigns: which runs are wanted, driving them, and keeping the record."""
