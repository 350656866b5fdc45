"""Each peer's own interpreter. The Python ones are installed under .peers/ on first use."""

import shutil
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
PEERS = HERE.parents[1] / ".peers"
REQUIREMENTS = {
    "lightgbm": "lightgbm==4.7.0",
    "superglm": "superglm==0.41.0",
    "glum": "glum==3.4.1",
    "chainladder": "chainladder==0.10.1",
}
_RECENT_ENOUGH = "import sys; sys.exit(sys.version_info < (3, 12))"


class PeerError(Exception):
    """A peer cannot be installed or run; the message says what to do."""


def _works(*command: str | Path) -> bool:
    found = shutil.which(command[0]) is not None
    return found and subprocess.run(command, capture_output=True).returncode == 0


def run(*command: str | Path) -> None:
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        last_lines = "\n".join(done.stderr.splitlines()[-5:])
        raise PeerError(f"{' '.join(map(str, command))} failed:\n{last_lines}")


def _recent_python() -> str | Path:
    """superglm needs Python 3.12, which the product does not."""
    names = [sys.executable, "python3.12", "python3.13", "python3.14"]
    for candidate in [*names, *sorted(Path.home().glob(".pyenv/versions/3.*/bin/python"))]:
        if _works(candidate, "-c", _RECENT_ENOUGH):
            return candidate
    raise PeerError("superglm needs Python 3.12 or later. Put python3.12 on the PATH.")


def python_peer(name: str) -> list[str | Path]:
    """The command that runs a Python peer's script."""
    folder = PEERS / name
    python = folder / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
    installed = folder / "installed.txt"
    if not installed.exists() or installed.read_text() != REQUIREMENTS[name]:
        print(f"Installing {REQUIREMENTS[name]} in {folder}", file=sys.stderr)
        base = _recent_python() if name == "superglm" else sys.executable
        run(base, "-m", "venv", "--clear", folder)
        run(python, "-m", "pip", "install", REQUIREMENTS[name], "pandas", "pyarrow")
        installed.write_text(REQUIREMENTS[name])
    return [python, HERE / f"fit_{name}.py"]


def r_peer() -> list[str | Path]:
    """The command that runs glmmTMB's script."""
    if not _works("Rscript", "-e", "library(glmmTMB)"):
        raise PeerError("R with glmmTMB is not installed. On Debian: apt install r-cran-glmmtmb.")
    return ["Rscript", HERE / "fit_glmmtmb.R"]
