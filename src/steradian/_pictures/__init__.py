"""Pictures of results: PNG files that need no display, and pages that need no network."""
