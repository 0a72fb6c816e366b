name: Boot time

on:
  pull_request:
  push:
    branches: [main]

permissions:
  contents: read

jobs:
  gate:
    name: ${{ matrix.target }} ${{ matrix.zygote }}
    # The instruction clock needs neither KVM nor a quiet runner.
    runs-on: ubuntu-latest
    # For Debian's kernels, which zygoboot fetches through the host's apt sources,
    # and a release of Go that is qualified to fork.
    container: golang:1.26.8-bookworm
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        target: [qemu-x86_64, qemu-arm64]
        zygote: [zygote64_32, zygote64, zygote32_64, zygote32]
    env:
      TARGET: ${{ matrix.target }}
      ZYGOTE: ${{ matrix.zygote }}
      BASE: ${{ github.event.pull_request.base.sha || github.event.before }}
    steps:
      - uses: actions/checkout@v7
        with:
          fetch-depth: 0
          persist-credentials: false

      - uses: actions/cache@v6
        with:
          path: |
            /go/pkg/mod
            ~/.cache/go-build
            ~/.cache/zygoboot
          key: boot-time-${{ matrix.target }}-${{ hashFiles('go.sum') }}

      - name: Build
        run: |
          git config --global --add safe.directory "$PWD"
          make image TARGET="$TARGET"

      - name: Compare with the base commit
        run: |
          # A first push, or a forced one, has no earlier commit in this history.
          git cat-file -e "$BASE^{commit}" 2>/dev/null || BASE=HEAD
          tools/bench/gate.sh "$BASE" "$TARGET" --prop ro.zygote="$ZYGOTE"

      - name: Summarize
        if: ${{ !cancelled() && hashFiles('out/bench/summary.md') != '' }}
        run: cat out/bench/summary.md >> "$GITHUB_STEP_SUMMARY"

      - uses: actions/upload-artifact@v7
        if: ${{ !cancelled() }}
        with:
          name: boot-time-${{ matrix.target }}-${{ matrix.zygote }}
          path: out/bench
