"""The ``linkplan`` command. Each subcommand imports what it needs only when it runs."""

import atexit
import errno
import gc
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

from linkplan.cli.analyze import analyze
from linkplan.cli.calc import calc
from linkplan.cli.coverage import coverage
from linkplan.cli.demo import demo
from linkplan.cli.fixes import fixes
from linkplan.cli.interference import channels, interference
from linkplan.cli.links import links, refresh, restore
from linkplan.cli.output import unwritable
from linkplan.cli.project import project
from linkplan.cli.saved import edits, projects, sites
from linkplan.cli.search import relays, repeaters
from linkplan.cli.service import db, serve, token
from linkplan.cli.sources import catalog, terrain
from linkplan.cli.tables import batch, mesh
from linkplan.core.errors import LinkplanError


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        _use_one_blas_thread()
        gc.set_threshold(50_000, 50)  # imports and tables make many objects, and next to no cycles
        atexit.register(gc.freeze)  # nor is there any point in looking for them on the way out
        _buffer_stdout()
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")  # a name that the console lacks
        try:
            with _reporting_a_full_disk():
                return super().invoke(ctx)
        except LinkplanError as error:
            for line in str(error).splitlines():
                click.echo(f"{click.style('Error:', fg='red', bold=True)} {line}", err=True)
            ctx.exit(error.exit_status)


def _use_one_blas_thread() -> None:
    """More would double the CPU time of a large zone plate, and gain nothing.

    NumPy reads this when it is first imported, and so do the worker processes.
    """
    names = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
    if not any(name in os.environ for name in names):
        os.environ.update(dict.fromkeys(names, "1"))


def _buffer_stdout() -> None:
    """Put a buffer under an unbuffered standard output, which loses the rest of a short write."""
    if isinstance(old := sys.stdout, io.TextIOWrapper) and isinstance(old.buffer, io.FileIO):
        buffer = io.BufferedWriter(io.FileIO(old.fileno(), "w", closefd=False))
        sys.stdout = io.TextIOWrapper(buffer, old.encoding, line_buffering=True)


@contextmanager
def _reporting_a_full_disk() -> Iterator[None]:
    try:
        yield
        sys.stdout.flush()
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT, errno.EIO):
            raise  # such as a closed pipe, which click ends quietly
        try:
            sys.stdout.flush()
        except OSError:  # what is left in the buffer would fail once more on the way out
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise unwritable(error.filename or "the output", error) from None


@click.group(
    cls=_Commands,
    commands=[
        analyze,
        batch,
        calc,
        catalog,
        coverage,
        db,
        demo,
        edits,
        interference,
        channels,
        links,
        mesh,
        project,
        projects,
        refresh,
        fixes,
        relays,
        repeaters,
        restore,
        serve,
        sites,
        terrain,
        token,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="linkplan")
def main() -> None:
    """Plan radio links on real terrain. Start with `linkplan demo`."""
