name: Dist

on:
  push:
    branches: [main]
    tags: ["v[0-9]*"]

permissions:
  contents: read

jobs:
  dist:
    runs-on: ubuntu-latest
    container: golang:1.26.8-bookworm # for Debian's packages
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v7
        with:
          fetch-depth: 0
          persist-credentials: false
      - run: |
          git config --global --add safe.directory "$PWD"
          make dist
      - uses: actions/upload-artifact@v7
        with:
          name: dist
          path: out/dist

  action:
    needs: dist
    strategy:
      fail-fast: false
      matrix:
        include:
          - { arch: amd64, runner: ubuntu-latest }
          - { arch: arm64, runner: ubuntu-24.04-arm }
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/download-artifact@v8
        with:
          name: dist
      - run: mv zygoboot_*_${{ matrix.arch }}.tar.gz dist.tar.gz
      - uses: ./
        with:
          tarball: dist.tar.gz
      - run: zygoboot doctor qemu-x86_64 qemu-arm64
      - run: zygoboot run qemu-x86_64 --warm --exec 'pidof system_server'
      - run: zygoboot run qemu-arm64 --warm --exec 'pidof system_server'

  # A draft, so that the owner can add Debian's sources before it is published.
  release:
    if: github.ref_type == 'tag'
    needs: action
    runs-on: ubuntu-latest
    timeout-minutes: 10
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v8
        with:
          name: dist
      - run: gh release create "$GITHUB_REF_NAME" --draft --repo "$GITHUB_REPOSITORY" ./zygoboot_*
        env:
          GH_TOKEN: ${{ github.token }}
