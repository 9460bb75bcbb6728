"""Bays and plans for people to read: text, pictures and pages."""
