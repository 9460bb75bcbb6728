"""Shortens a finished plan by taking containers out of it, and routing each one anew."""
