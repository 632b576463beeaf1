# Build every wheel on Linux, test each on its own system, and publish them for a release.
name: Wheels

on:
  push:
    branches: [main]
  pull_request:
  release:
    types: [published]

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  check:
    name: Lint, test and build
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: make lint test wheels
      - run: SPLITWOOD_WHEELS=dist .venv/bin/pytest --no-skips tests/wheel/test_built.py
      - name: Note the results that every system must give
        run: NUMBA_BOUNDSCHECK=1 .venv/bin/python -m tests.support.tour >tour.txt
      - uses: actions/upload-artifact@v4
        with:
          name: dist
          path: dist
      - uses: actions/upload-artifact@v4
        with:
          name: tour
          path: tour.txt

  wheel:
    name: The wheel on ${{ matrix.system }}, Python ${{ matrix.python }}
    needs: check
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-24.04, ubuntu-24.04-arm, windows-2025, macos-15, macos-15-intel]
        python: ["3.11", "3.x"]
    runs-on: ${{ matrix.system }}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - uses: actions/download-artifact@v5
      - name: Install this system's wheel, and then what it and the tests require
        run: |
          python -m pip install --no-index --no-deps --only-binary :all: --find-links dist splitwood
          python -m pip install splitwood pytest hypothesis biopython dendropy pandas zarr
      - run: python -m pytest @tests/wheel/on-every-system.txt
        env:
          SPLITWOOD_TOUR: ${{ github.workspace }}/tour/tour.txt

  source:
    name: pip install . on ${{ matrix.system }}
    strategy:
      fail-fast: false
      matrix:
        system: [windows-2025, macos-15]
    runs-on: ${{ matrix.system }}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - run: python -m pip install . pytest hypothesis
      - run: python -m pytest tests/wheel/test_installed.py

  publish:
    name: Publish on PyPI
    if: github.event_name == 'release'
    needs: [wheel, source]
    runs-on: ubuntu-24.04
    environment: pypi # which the owner names to PyPI as a trusted publisher
    permissions:
      id-token: write
    steps:
      - uses: actions/download-artifact@v5
        with:
          name: dist
          path: dist
      - uses: pypa/gh-action-pypi-publish@release/v1
