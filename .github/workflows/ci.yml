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
      # The test script installs system programs only as root.
      - run: sudo apt-get update && sudo apt-get install -y --no-install-recommends redis-server nginx-light prometheus
      - run: bash .ci/run
