"""The options of a benchmark run, and the two ways in which a suite can end early."""

from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent


class Unavailable(Exception):
    """A suite needs a peer or a data set that was not given."""


class Failure(Exception):
    """A command failed, or an answer is wrong."""


@dataclass(frozen=True)
class Options:
    gdl: Path
    folder: Path
    data: Path
    gap: Path | None
    souffle: Path | None
    repeat: int
    seed: int
    shrink: int
    timeout: float
    reuse_souffle: bool

    def place(self, name: str) -> Path:
        """Where a generated file goes. Each seed and size has its own files."""
        folder = self.folder / f"seed{self.seed}-shrink{self.shrink}"
        folder.mkdir(parents=True, exist_ok=True)
        return folder / name

    def public(self, name: str) -> Path:
        if not (self.data / name).exists():
            raise Unavailable(f"needs {name} under --data")
        return self.data / name


def rules(name: str) -> str:
    return str(HERE / "rules" / f"{name}.gdl")
