"""The time and memory that it takes to simulate and write a book."""

import resource
import tempfile
import time

from comptariff.simulator import simulate_book


def main() -> None:
    print("employers  exposure rows  claim rows  simulate, s  write, s  peak, GB")
    for employers in (200, 20_000, 118_000):
        started = time.process_time()
        book = simulate_book(employers=employers)
        simulated = time.process_time()
        with tempfile.TemporaryDirectory() as folder:
            book.write(folder)
            written = time.process_time()
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
        print(
            f"{employers:9,}  {len(book.inputs['exposure']):13,}  {len(book.inputs['claims']):10,}"
            f"  {simulated - started:11.2f}  {written - simulated:8.2f}  {peak:8.2f}"
        )


if __name__ == "__main__":
    main()
