"""The documents that go in and come out: one schema for Python, commands, API and store."""
