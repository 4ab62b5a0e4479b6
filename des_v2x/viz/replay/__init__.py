"""A stored run in motion: an interactive page, or a film. `write.write_replay` is the way in."""
