"""Charts drawn by a second process are those that this one would draw."""

from functools import partial

import psutil

from comptariff.charts.development import level_walk_chart
from comptariff.report import studio
from tests.projects import published


def test_second_process_gives_the_same_images_and_its_death_loses_none(demo):
    walk = published(demo, "level_walk")
    drawings = [partial(level_walk_chart, rows) for rows in (walk, walk[:3])]
    expected = studio.images_of(drawings)
    before = set(psutil.Process().children())
    with studio.second_process():
        [first] = studio.STUDIO.get().order(drawings[:1])
        assert first.result() == expected[0]
        [process] = set(psutil.Process().children()) - before
        process.kill()
        studio.STUDIO.get().order(drawings)[1].exception()
        assert studio.images_of(drawings) == expected
    assert not process.is_running()
