"""CAN adapters: how python-can's drivers differ, and how each is opened. See docs/adapters.md."""
