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
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
          cache: npm
          cache-dependency-path: '**/package-lock.json'
      # MongoDB and the newer versions of Node come from conda-forge.
      - uses: mamba-org/setup-micromamba@v2
      # .ci/run installs system programs only when it runs as root.
      - name: Install MariaDB, PostgreSQL, Redis, nginx and Prometheus
        run: sudo bash .ci/install-programs
      - run: bash .ci/run
