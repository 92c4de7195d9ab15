"""The folder of each job, with its uploads, its result, and a lock that shows its server lives."""

import hashlib
import logging
import re
import secrets
import shutil
import socket
import sys
import tempfile
import time
from contextlib import suppress
from datetime import timedelta
from functools import cached_property
from pathlib import Path
from typing import BinaryIO

from linkplan.core import settings
from linkplan.core.files import create_private

ID = re.compile("[0-9a-f]{32}")

_RESULT = "result"
# Each machine tries only its own locks, since a network drive may not pass them on.
_LOCK = f"lock-{hashlib.sha256(socket.gethostname().encode()).hexdigest()[:16]}"
_log = logging.getLogger("linkplan.jobs")


class JobFolders:
    """Each is named by its job's id, and open to its owner alone."""

    @cached_property
    def root(self) -> Path:
        root = settings.jobs_dir()
        try:
            root.mkdir(0o700, parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root).close()
        except OSError as error:
            root = Path(tempfile.mkdtemp(prefix="linkplan-jobs-"))
            remedy = "Set LINKPLAN_JOBS_DIR, so that results outlive this process"
            _log.warning("Jobs are kept in %s instead, because of %s. %s", root, error, remedy)
        return root

    def create(self) -> Path:
        """Make the folder of a new job."""
        self.root.mkdir(0o700, parents=True, exist_ok=True)  # a cache may be deleted at any time
        (folder := self.root / secrets.token_hex(16)).mkdir(0o700)
        return folder

    def result(self, job_id: str) -> Path:
        return self.root / job_id / _RESULT

    def lock(self, job_id: str) -> BinaryIO:
        """Return a file that is locked until it is closed, or this process ends in any way."""
        file = create_private(self.root / job_id / _LOCK).open("r+b")
        if sys.platform != "win32":
            import fcntl

            with suppress(OSError):
                fcntl.flock(file, fcntl.LOCK_EX)
        return file

    def is_locked(self, job_id: str) -> bool | None:
        """Tell whether a job's lock is held; ``None`` if this machine cannot know."""
        if sys.platform == "win32":
            return None
        import fcntl

        try:
            with (self.root / job_id / _LOCK).open("rb") as file:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except OSError as error:
            return True if isinstance(error, BlockingIOError) else None
        return False

    def keep_only_result(self, job_id: str) -> None:
        with suppress(OSError):
            for path in (self.root / job_id).iterdir():
                if path.name != _RESULT:
                    path.unlink()

    def remove(self, job_id: str) -> None:
        if ID.fullmatch(job_id):
            shutil.rmtree(self.root / job_id, ignore_errors=True)

    def remove_older(self, age: timedelta) -> None:
        """Remove what no record names any more, as after a crash or with another database."""
        for folder in self.root.glob("*"):
            with suppress(OSError):
                is_old = folder.stat().st_mtime < time.time() - age.total_seconds()
                if is_old and not self.is_locked(folder.name):
                    self.remove(folder.name)
