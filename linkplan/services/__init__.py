"""Jobs that join planning, store, formats and reports, written once for commands and web."""
