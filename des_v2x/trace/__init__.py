"""A run on disk: its tables, their writer and their reader."""
