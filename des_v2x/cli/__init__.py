"""The des-v2x commands."""
