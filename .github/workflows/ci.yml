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
    # `.ci/run` installs Debian's Chromium and PostgreSQL, as root.
    container: python:3.11-bookworm
    timeout-minutes: 30
    strategy:
      matrix:
        versions: [locked, lowest]
    steps:
      - uses: actions/checkout@v4
      - if: matrix.versions == 'lowest'
        run: pip install uv && make lock RESOLUTION=lowest-direct
      - run: bash .ci/run
