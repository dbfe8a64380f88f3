"""The mathematics: arrays and frames in, frames out. No files, clock, logging or Prefect."""

from ..schemas.moved import keep_old_paths

keep_old_paths()
