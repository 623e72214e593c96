name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-24.04, node: "20.12" }
          - { os: ubuntu-24.04, node: "24" }
          - { os: macos-15, node: "24" }
          - { os: windows-2025, node: "24" }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      # The format check and the tests compare exact text.
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
        with:
          # The install tests clone this checkout.
          fetch-depth: 0
          persist-credentials: false
      - uses: ./.github/actions/prepare
        with:
          node: ${{ matrix.node }}
      - run: dist/xrun check
      - run: npm test
        env:
          XRUN_TEST_INSTALLS: "1"
