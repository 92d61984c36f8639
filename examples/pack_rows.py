"""Packs finished studies into conf/published/, where `against=published` finds their rows.

python examples/pack_rows.py reports/real reports/real_published reports/paper
"""

import sys
from pathlib import Path

from benchbench.report.archive import read_archive
from benchbench.study.against import pack

PUBLISHED = Path(__file__).parents[1] / "conf" / "published"

if __name__ == "__main__":
    PUBLISHED.mkdir(exist_ok=True)
    for folder in map(Path, sys.argv[1:]):
        pack(read_archive(folder), packed := PUBLISHED / f"{folder.name}.jsonl.xz")
        print(f"{packed.name}: {packed.stat().st_size:,} bytes")
