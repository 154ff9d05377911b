"""Prints the licences of all that a built package holds. The arguments are the target and the Cargo package."""

import json
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

NOTICE = """\
meshbool is under the MIT licence. Its binaries also hold the software below.

GMP (https://gmplib.org) and the crates rug and gmp-mpfr-sys are under the LGPL, version 3 or later. The program for
Linux also holds the GNU C Library (https://sourceware.org/glibc), under the LGPL, version 2.1 or later. Rust's standard
library is under the MIT licence or the Apache licence, version 2.0.

If you pass these binaries on, pass this file on too, and offer the source of those libraries and of meshbool, so that
the recipient can build it again with other versions of them. `make dist` is the whole build.
"""

# The notices of the C libraries, where Debian and its derivatives keep them.
SYSTEM_FILES = [
    "/usr/share/doc/libgmp10/copyright",
    "/usr/share/doc/libc6/copyright",
    "/usr/share/common-licenses/LGPL-2.1",
]


def cargo(*arguments: str) -> str:
    return subprocess.check_output(["cargo", *arguments, "--locked"], text=True)


def linked_crates(target: str, package: str) -> list[dict[str, Any]]:
    tree = cargo(
        "tree", "--target", target, "-p", package, "--edges", "normal,no-proc-macro", "--prefix", "none"
    )
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()}
    crates = json.loads(cargo("metadata", "--format-version", "1", "--filter-platform", target))["packages"]
    return [
        crate for crate in crates if crate["source"] and (crate["name"], f"v{crate['version']}") in linked
    ]


def main(target: str, package: str) -> None:
    holders: dict[str, list[str]] = {}
    print(NOTICE)
    for crate in linked_crates(target, package):
        name = f"{crate['name']} {crate['version']}"
        print(f"{name}: {crate['license']}; {', '.join(crate['authors']) or crate['repository']}")
        for path in sorted(Path(crate["manifest_path"]).parent.iterdir()):
            if path.is_file() and re.match("licen[cs]e|copying|copyright|notice", path.name, re.IGNORECASE):
                holders.setdefault(path.read_text("utf-8", "replace").strip(), []).append(name)
    for path in filter(Path.exists, map(Path, SYSTEM_FILES)):
        holders[path.read_text("utf-8").strip()] = [f"{path.parent.name}: {path.name}"]
    for text, names in holders.items():
        print(f"\n{'=' * 80}\n{', '.join(names)}\n{'=' * 80}\n\n{text}")


if __name__ == "__main__":
    main(*sys.argv[1:])
