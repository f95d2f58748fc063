name: Windows release

on:
  workflow_dispatch:
  push:
    branches: ["**"]  # with tags alone, no push to a branch would start it
    tags: ["v*"]

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

permissions:
  contents: read

jobs:
  tests:
    runs-on: windows-2022
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: python scripts/test.py -q -n 2 tests/engine tests/gui/test_launching.py

  release:
    runs-on: windows-2022
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: choco install nsis --no-progress --yes
      - run: python scripts/build.py --test
      - uses: actions/upload-artifact@v4
        with:
          name: Portmend
          path: |
            dist/*.exe
            dist/*.zip
            dist/SHA256SUMS.txt
          compression-level: 0
          if-no-files-found: error
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: evidence
          path: build/evidence
