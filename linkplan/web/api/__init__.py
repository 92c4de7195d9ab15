"""The routes under /api/v1. Each only validates, delegates and answers."""
