"""The `steradian` command: one module for each subcommand."""
