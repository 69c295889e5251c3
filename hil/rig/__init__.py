"""The virtual rig: a reference ECU and simulated instruments, behind the real wires."""
