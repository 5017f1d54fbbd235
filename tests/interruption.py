"""Disturbs a run at an exact moment, with the libraries in shims/."""

import subprocess
from pathlib import Path

SHIMS = Path(__file__).parent / "shims"
FOLDER = "saved"
EVERY_STEP = ["--checkpoint", FOLDER, "--checkpoint-every", "0"]


def preloading(gdl, shim):
    library = Path(gdl.environment["XDG_CACHE_HOME"]) / f"{shim}.so"
    if not library.exists():
        library.parent.mkdir(parents=True, exist_ok=True)
        subprocess.run(["cc", "-D_GNU_SOURCE", *["-DSANITIZED"] * gdl.is_sanitized, "-shared",
                        "-fPIC", "-o", library, SHIMS / f"{shim}.c"], check=True)
    return {"LD_PRELOAD": str(library), "ASAN_OPTIONS": "verify_asan_link_order=0"}


def dying_at(gdl, number):
    """An environment in which the run is killed once it has saved this many checkpoints."""
    return {**preloading(gdl, "die_at_checkpoint"), "DIE_AT_CHECKPOINT": str(number)}


def checkpoints(gdl):
    """The folders of the finished checkpoints, oldest first."""
    found = (gdl.folder / FOLDER).glob("gdl-checkpoint-[0-9]*")
    return sorted(found, key=lambda path: int(path.name.rpartition("-")[2]))
