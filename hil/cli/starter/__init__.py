"""What `hil init` writes: commented starter files, and the schemas that editors complete by."""
