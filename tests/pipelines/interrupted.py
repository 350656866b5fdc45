"""A run that is killed at a chosen point: `python interrupted.py PROJECT POINT`.

The point is an input that is being loaded, a step whose rows are being written, or "rename".
"""

import os
import signal
import sys
from contextlib import nullcontext
from pathlib import Path

import assets.materializing
import comptariff.report.studio
import resources.ingest.loading
import resources.publishing.documents
import warehouse.running
from pipelines.cli import main

project, point = sys.argv[1:]


def killing(function, is_the_point):
    def wrapped(*arguments, **options):
        if is_the_point(*arguments):
            os.kill(os.getpid(), signal.SIGKILL)
        return function(*arguments, **options)

    return wrapped


resources.ingest.loading.record_load = killing(
    resources.ingest.loading.record_load, lambda *a: a[1].name == point
)
warehouse.running.write_record = killing(warehouse.running.write_record, lambda *a: a[2] == point)
Path.rename = killing(Path.rename, lambda old, new: point == "rename" and old.name == ".unfinished")
assets.materializing.draw_ahead = lambda *_, first: {}
comptariff.report.studio.second_process = nullcontext
resources.publishing.documents.write_report = lambda results, path: path.touch()
main(["run", "--project", project])
