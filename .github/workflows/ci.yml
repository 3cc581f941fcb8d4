name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    # .ci/run installs Debian's packages. Ubuntu has no firefox-esr, and its Chromium is a snap.
    container:
      image: node:20-bookworm
      # Reaps the processes that tests orphan, and gives Chromium the shared memory that it needs.
      options: --init --shm-size=1g
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - run: .ci/run
