name: Release

on:
  push:
    tags: ['v*']
  # On a branch, this does everything but publish.
  workflow_dispatch:

permissions:
  contents: read

concurrency: release

jobs:
  version:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v6
      - if: github.ref_type == 'tag'
        run: node scripts/check-tag.js "$GITHUB_REF_NAME"

  linux:
    needs: version
    strategy:
      fail-fast: false
      matrix:
        include:
          - { platform: linux-x64-gnu, target: x86_64-unknown-linux-gnu, runner: ubuntu-24.04 }
          - { platform: linux-x64-musl, target: x86_64-unknown-linux-musl, runner: ubuntu-24.04 }
          - { platform: linux-arm64-gnu, target: aarch64-unknown-linux-gnu, runner: ubuntu-24.04-arm }
          - { platform: linux-arm64-musl, target: aarch64-unknown-linux-musl, runner: ubuntu-24.04-arm }
          - { platform: linux-arm-gnueabihf, target: armv7-unknown-linux-gnueabihf, runner: ubuntu-24.04 }
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-node@v6
        with:
          node-version: 20
      - run: rustup update stable --no-self-update && rustup target add ${{ matrix.target }}
      - run: node scripts/build.js --portable --target ${{ matrix.target }}
      - run: npm ci --ignore-scripts --no-audit --no-fund
      - name: Test, and try on glibc 2.28
        if: endsWith(matrix.platform, '-gnu')
        run: |
          node scripts/test.js
          node scripts/install tarballs
          docker run --rm --volume "$PWD:/checkout" --volume "$(command -v node):/usr/bin/node" --workdir /checkout \
            almalinux:8 node __test__/support/main-jobs.js
      - name: Test on Alpine
        if: endsWith(matrix.platform, '-musl')
        run: |
          docker run --rm --init --volume "$PWD:/checkout" --workdir /checkout node:20-alpine sh -ec '
            apk add --no-cache util-linux
            npm ci --ignore-scripts --no-audit --no-fund
            node scripts/test.js
            node scripts/install tarballs'
      - name: Try under qemu
        if: endsWith(matrix.platform, '-gnueabihf')
        run: node scripts/platforms --binary request-rs.node ${{ matrix.platform }}
      - run: node scripts/package.js --platform ${{ matrix.platform }}
      - uses: actions/upload-artifact@v6
        with:
          name: ${{ matrix.platform }}
          path: dist/request-rs-*.tgz
          if-no-files-found: error
          overwrite: true

  desktop:
    needs: version
    strategy:
      fail-fast: false
      matrix:
        runner: [macos-15-intel, macos-15, windows-2022, windows-11-arm]
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-node@v6
        with:
          node-version: 20
      - run: rustup update stable --no-self-update
      - run: npm test
      - run: node scripts/install tarballs
      - run: node scripts/package.js
      - uses: actions/upload-artifact@v6
        with:
          name: ${{ matrix.runner }}
          path: dist/request-rs-*.tgz
          if-no-files-found: error
          overwrite: true

  check:
    needs: version
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-node@v6
        with:
          node-version: 20
      - run: bash .ci/run
      - run: npm run notices && git diff --exit-code
      - run: npm audit --omit=dev
      - run: cargo install cargo-audit --locked && cargo audit
      - run: node scripts/package.js --release
      - uses: actions/upload-artifact@v6
        with:
          name: main
          path: dist/request-rs.tgz
          if-no-files-found: error
          overwrite: true

  publish:
    if: github.ref_type == 'tag'
    needs: [linux, desktop, check]
    runs-on: ubuntu-24.04
    permissions:
      contents: read
      id-token: write
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-node@v6
        with:
          node-version: 24
      - uses: actions/download-artifact@v7
        with:
          path: dist
          merge-multiple: true
      - name: Publish
        env:
          # Trusted publishing can be set up only for a package that exists, so a first release takes a token.
          NPM_TOKEN: ${{ secrets.NPM_TOKEN }}
        run: |
          registry=$(npm config get registry)
          if [ -n "$NPM_TOKEN" ]; then npm config set "${registry#https:}:_authToken" "$NPM_TOKEN"; fi
          node scripts/publish.js dist
