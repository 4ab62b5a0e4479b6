"""Where vehicles and stations are: generated lanes, and readers of trace and site files."""
