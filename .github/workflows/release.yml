# Builds and tries the archive and the wheel for each system. They are kept as artefacts, and nothing is published.
name: release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  dist:
    strategy:
      fail-fast: false
      matrix:
        # A wheel needs the C library of the system that built it, or a later one.
        runner: [ubuntu-22.04, ubuntu-22.04-arm, macos-15, macos-15-intel]
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - run: rustup update stable && rustup default stable
      # Homebrew builds GMP for the runner's own release, so the wheel must not claim an older one.
      - if: runner.os == 'macOS'
        run: echo MACOSX_DEPLOYMENT_TARGET=15.0 >> "$GITHUB_ENV"
      - run: make dist
      - run: .ci/check-dist
      - uses: actions/upload-artifact@v4
        with:
          name: meshbool-${{ matrix.runner }}
          path: target/dist/*
          if-no-files-found: error
