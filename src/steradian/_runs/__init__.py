"""Running chunks of rows: on threads or on a cluster, with or without checkpoints."""
