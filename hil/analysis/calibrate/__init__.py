"""The vehicle model fitted to track recordings that hold the ECU's requests."""
