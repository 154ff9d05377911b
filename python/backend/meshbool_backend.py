"""The build backend for pip. It is maturin's, and also puts the `meshbool` program into the wheel.

The program is the native one, since a Python launcher would take longer to start than most jobs take to finish.
"""

import json
import os
import shutil
import subprocess
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import maturin

# pyproject.toml names the same folder.
DATA = Path("target/wheel-data")

# maturin would warn that it is not the backend itself.
os.environ["MATURIN_NO_MISSING_BUILD_BACKEND_WARNING"] = "1"


def _require_tools() -> None:
    if not shutil.which("cargo"):
        raise SystemExit(
            "building meshbool needs Rust 1.89 or later: see https://rustup.rs, or install a wheel"
        )
    # Homebrew keeps GMP off the compiler's search paths.
    if shutil.which("brew"):
        prefix = subprocess.check_output(["brew", "--prefix"], text=True).strip()
        for name, folder in [("CPATH", "include"), ("LIBRARY_PATH", "lib")]:
            os.environ[name] = os.pathsep.join(filter(None, [f"{prefix}/{folder}", os.environ.get(name)]))
    if subprocess.run("echo '#include <gmp.h>' | ${CC:-cc} -E -", shell=True, capture_output=True).returncode:
        raise SystemExit(
            "building meshbool needs a C compiler and GMP's headers\n"
            "  on Debian: apt-get install gcc libgmp-dev; on Fedora: dnf install gcc gmp-devel; on macOS: brew install gmp"
        )


def _empty_data() -> None:
    shutil.rmtree(DATA, ignore_errors=True)
    (DATA / "scripts").mkdir(parents=True)


def _add_program() -> None:
    _require_tools()
    _empty_data()
    command = ["cargo", "build", "--release", "--locked", "--message-format=json-render-diagnostics"]
    messages = map(json.loads, subprocess.check_output(command, text=True).splitlines())
    [program] = filter(None, (message.get("executable") for message in messages))
    shutil.copy2(program, DATA / "scripts")


def build_wheel(
    wheel_directory: str,
    config_settings: Mapping[str, Any] | None = None,
    metadata_directory: str | None = None,
) -> str:
    _add_program()
    return str(maturin.build_wheel(wheel_directory, config_settings, metadata_directory))


def prepare_metadata_for_build_wheel(
    metadata_directory: str, config_settings: Mapping[str, Any] | None = None
) -> str:
    _require_tools()
    _empty_data()
    return str(maturin.prepare_metadata_for_build_wheel(metadata_directory, config_settings))


def build_sdist(sdist_directory: str, config_settings: Mapping[str, Any] | None = None) -> str:
    _empty_data()
    return str(maturin.build_sdist(sdist_directory, config_settings))
