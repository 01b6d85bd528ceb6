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
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
          cache: npm
          cache-dependency-path: '**/package-lock.json'
      # .ci/run installs system programs only when it runs as root.
      - name: Install MariaDB, PostgreSQL, Redis, nginx and Prometheus
        run: sudo bash .ci/install-programs
      - run: bash .ci/run
