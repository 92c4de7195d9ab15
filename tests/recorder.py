"""A caller who watches the progress, and may cancel."""

from contextlib import nullcontext

from linkplan.core.progress import Progress


class Recorder:
    """Keeps each stage's label and counts. Cancels once the stage ``cancel_in`` has counted any."""

    def __init__(self, cancel_in=None):
        self.stages = []
        self.progress = Progress(
            display=self._display,
            is_cancelled=lambda: any(counts for label, counts in self.stages if label == cancel_in),
        )

    def _display(self, label, total, unit):
        self.stages.append((label, counts := []))
        return nullcontext(counts.append)
