name: Release

on:
  push:
    tags: ['v*']
  workflow_dispatch:

permissions:
  contents: read

jobs:
  # Each binary is built and tested on its own kind of machine. Debian 11 keeps the glibc requirement at 2.31.
  linux:
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm]
        libc: [gnu, musl]
        include:
          - libc: gnu
            image: node:20-bullseye
            prepare: 'true'
          - libc: musl
            image: node:20-alpine
            prepare: apk add build-base curl openssl && export RUSTFLAGS=-Ctarget-feature=-crt-static
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v4
      - name: Build, test and pack
        env:
          IMAGE: ${{ matrix.image }}
          PREPARE: ${{ matrix.prepare }}
        run: |
          docker run --rm --volume "$PWD:/checkout" --workdir /checkout "$IMAGE" sh -ec "
            $PREPARE
            curl --proto =https -sSf https://sh.rustup.rs | sh -s -- -y --profile minimal
            . ~/.cargo/env
            npm test
            npm run test:install -- tarballs"
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.runner }}-${{ matrix.libc }}
          path: dist/request-rs-*.tgz

  desktop:
    strategy:
      fail-fast: false
      matrix:
        runner: [macos-15-intel, macos-15, windows-2022]
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - run: npm test
      - run: npm run test:install -- tarballs
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.runner }}
          path: dist/request-rs-*.tgz

  check:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - run: bash .ci/run
      - run: npm audit --omit=dev
      - run: cargo install cargo-audit --locked && cargo audit
      - uses: actions/upload-artifact@v4
        with:
          name: main
          path: dist/request-rs.tgz

  publish:
    if: github.ref_type == 'tag'
    needs: [linux, desktop, check]
    runs-on: ubuntu-24.04
    permissions:
      id-token: write
    steps:
      - uses: actions/setup-node@v4
        with:
          node-version: 24
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      # The binaries go first, so that the main package never names one that is missing.
      - run: for tarball in ./request-rs-*.tgz ./request-rs.tgz; do npm publish "$tarball" --access public; done
