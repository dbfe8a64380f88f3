"""The run config: one module for each section of the TOML file."""

from .root import Config

__all__ = ["Config"]
