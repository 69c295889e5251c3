"""Reading what users type and save, and writing so that a crash leaves nothing half done."""
