"""What every wing needs: errors, units, files and child processes."""
