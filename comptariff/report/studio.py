"""Charts as images for the page, drawn by a second process where there is one.

Drawing takes as long as the rest of a small run, and holds Python's lock throughout.
"""

import base64
import gc
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Drawing = Callable[[], "Figure"]
"""A chart's function with its arguments, as `functools.partial` holds them."""

_LARGEST_DRAWING = 150_000
_ALONE = 'xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" width="640"'


def image_of(drawing: Drawing) -> str:
    """An `svg` element; or an `img`, where the drawing would have too many points."""
    from comptariff.charts.style import render

    figure = drawing()
    drawn = render(figure, "svg").decode()
    if len(drawn) > _LARGEST_DRAWING:
        picture = base64.b64encode(render(figure, "png", dpi=120)).decode()
        return f'<img alt="" src="data:image/png;base64,{picture}">'
    width, height = figure.get_size_inches() * 72
    # matplotlib has escaped the text in it.
    return f'<svg viewBox="0 0 {width:g} {height:g}">' + drawn.split("</metadata>", 1)[1]


def data_address(image: str) -> str:
    """Such an element as a `data:` address, to show outside the page."""
    if image.startswith("<img"):
        return image.split('"')[3]
    alone = image.replace("<svg", f"<svg {_ALONE}", 1)
    return f"data:image/svg+xml;base64,{base64.b64encode(alone.encode()).decode()}"


class Studio:
    """Takes orders for charts. An order is known by its function and data, so none goes stale."""

    def __init__(self, submit: Callable[[bytes], Future[str]]) -> None:
        self._submit, self._orders = submit, dict[bytes, Future[str]]()
        self._own = dict[Future[str], str]()

    def order(self, drawings: Iterable[Drawing]) -> list[Future[str]]:
        futures = []
        for order in map(pickle.dumps, drawings):
            if order not in self._orders:
                self._orders[order] = self._submit(order)
            futures.append(self._orders[order])
        return futures

    def images(self, drawings: Sequence[Drawing]) -> list[str]:
        """This process takes the orders from the back, and any that the other one failed at."""
        pairs = list(zip(self.order(drawings), drawings, strict=True))
        for future, drawing in pairs[::-1]:
            if future not in self._own and future.cancel():
                self._own[future] = image_of(drawing)
        return [
            self._own.get(future) or (image_of(drawing) if future.exception() else future.result())
            for future, drawing in pairs
        ]


STUDIO: ContextVar[Studio | None] = ContextVar("studio", default=None)


def images_of(drawings: Sequence[Drawing]) -> list[str]:
    studio = STUDIO.get()
    return studio.images(drawings) if studio else list(map(image_of, drawings))


@contextmanager
def second_process() -> Iterator[None]:
    """Within the block there is a `STUDIO`.

    Its process ends when its input closes, so a killed run leaves none behind.
    """
    command, pipe = [sys.executable, "-P", "-m", __name__], subprocess.PIPE
    process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL)
    queue = ThreadPoolExecutor(1)

    def draw(order: bytes) -> str:
        assert process.stdin and process.stdout
        process.stdin.write(order)
        process.stdin.flush()
        return str(pickle.load(process.stdout))

    token = STUDIO.set(Studio(lambda order: queue.submit(draw, order)))
    try:
        yield
    finally:
        STUDIO.reset(token)
        process.kill()
        queue.shutdown(cancel_futures=True)
        process.communicate()


def _serve() -> None:
    gc.set_threshold(100_000, 20)
    # Imported while the run is still reading its inputs.
    import_module("comptariff.charts.style")
    import_module("pandas")

    # It ends with an EOFError when the run closes the pipe.
    while True:
        pickle.dump(image_of(pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    _serve()
