"""The `cpmp` command."""

from cpmp_models.cli.app import main

__all__ = ["main"]
