"""What a run leaves behind: waves, fields, checkpoints and the report."""
