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

  # The gate passes each small change, so main's reports are kept on a branch, and charted.
  history:
    needs: gate
    # A report that failed the gate belongs in the history most of all.
    if: ${{ !cancelled() && github.event_name == 'push' }}
    runs-on: ubuntu-latest
    container: golang:1.26.8-bookworm
    timeout-minutes: 15
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v7

      - uses: actions/download-artifact@v8
        with:
          pattern: boot-time-*
          path: out/reports

      - name: Keep the reports
        run: |
          git config --global --add safe.directory "$PWD"
          git config --global --add safe.directory "$PWD/out/kept"
          git config user.name "Boot time"
          git config user.email boot-time@users.noreply.github.com
          tools/bench/keep.sh boot-history out/reports out/kept

      - name: Chart them
        run: |
          make
          mkdir out/charts
          for series in out/kept/*/; do
            out/bin/zygoboot history "$series" --html "out/charts/$(basename "$series").html"
          done

      - uses: actions/upload-artifact@v7
        with:
          name: boot-history
          path: out/charts
