name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4.2.2
      - uses: actions/setup-go@v5.5.0
        with:
          go-version-file: go.mod
      - uses: actions/setup-node@v4.4.0
        with:
          node-version: "22"
      - uses: actions/setup-python@v5.6.0
        with:
          python-version: "3.12"
      # It calls make lint, make test and make test-all.
      - run: .ci/run
