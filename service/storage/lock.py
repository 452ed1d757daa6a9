"""Keeps a second writer out of a data folder."""

import sqlite3
from pathlib import Path

from service.errors import UserError


class FolderLock:
    """An open SQLite transaction, which every operating system releases when the process dies."""

    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._connection = sqlite3.connect(folder / "lock", timeout=0, check_same_thread=False)
        try:
            self._connection.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            self.release()
            if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                raise UserError(
                    f"another Keelwatch is using the data folder {folder}; stop it, or set another service.data_dir"
                ) from None
            raise

    def release(self) -> None:
        self._connection.close()
