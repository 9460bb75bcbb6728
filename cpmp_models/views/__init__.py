"""Bays and plans for people to read: text, pictures and pages."""

from cpmp_models.views.output import write_picture

__all__ = ["write_picture"]
