name: Test

on:
  pull_request:
  push:
    branches: [main]

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    # The tests are judged by Debian's own tools.
    container: golang:1.26.8-bookworm
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v7
        with:
          fetch-depth: 0 # apidiff compares with the release's commit
          persist-credentials: false

      - uses: actions/cache@v6
        with:
          path: |
            /go/pkg/mod
            ~/.cache/go-build
            ~/.cache/zygoboot
          key: test-${{ hashFiles('go.sum', 'Makefile') }}

      - name: Test
        run: |
          git config --global --add safe.directory "$PWD"
          make image TARGET=qemu-x86_64
          make image TARGET=qemu-arm64
          make test
