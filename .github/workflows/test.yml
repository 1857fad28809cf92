# This workflow has not run: the project has had no Windows machine, no Mac and
# no GitHub runner. Its first results are new facts, so please report them.
name: test

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: denoland/setup-deno@v2
        with:
          deno-version: 2.9.6
      # A test is skipped where its outside program or its device is absent.
      # The Windows runner has no COM port to test on.
      - run: deno task demo
      - run: deno task test
