# Tests on each platform, and gathers the addons that passed into one tarball.
# This workflow is linted by .ci/run, but has never run.
name: test

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  everything:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - name: Run .ci/run on Debian 12
        # The sanitizers switch address randomisation off, which Docker's default profile forbids.
        run: >-
          docker run --rm --init --security-opt seccomp=unconfined -v "$PWD:/checkout:ro"
          -e CI -e npm_config_nodedir=/usr/local node:20-bookworm
          sh -ec 'cp -r /checkout /packlens; bash /packlens/.ci/run'

  linux:
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm]
        libc: [glibc, musl]
        include:
          - libc: glibc
            image: node:22-bookworm
            packages: apt-get update && apt-get install -y strace
          - libc: musl
            image: node:22-alpine
            packages: apk add bash binutils coreutils g++ git linux-headers make python3 strace util-linux
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      # Not a container job: actions cannot run inside Alpine on arm64.
      - name: Build and test
        run: >-
          docker run --rm --init -v "$PWD:/checkout" -e CI -e npm_config_nodedir=/usr/local ${{ matrix.image }}
          sh -ec '${{ matrix.packages }}; cp -r /checkout /packlens; cd /packlens; npm ci; npm test; npm run test:slow; cp -r prebuilds /checkout'
      - uses: actions/upload-artifact@v4
        with:
          name: prebuild-${{ matrix.runner }}-${{ matrix.libc }}
          path: prebuilds
          if-no-files-found: error

  macos:
    strategy:
      fail-fast: false
      matrix:
        runner: [macos-15, macos-15-intel]
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - run: brew install coreutils # for `timeout`
      - run: npm ci
      - run: npm test
      - run: npm run test:slow
      - uses: actions/upload-artifact@v4
        with:
          name: prebuild-${{ matrix.runner }}
          path: prebuilds
          if-no-files-found: error

  # There is no addon to build here: Windows runs the portable backend.
  windows:
    runs-on: windows-latest
    timeout-minutes: 30
    defaults:
      run:
        shell: bash
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - run: npm ci
      - name: Test the store and the command
        run: >-
          node node_modules/vitest/vitest.mjs run --project '*portable' test/store test/cli
          --testNamePattern "$(node test/install/emulated/not-on-windows.mjs)"

  tarball:
    needs: [everything, linux, macos, windows]
    runs-on: ubuntu-latest
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with:
          pattern: prebuild-*
          merge-multiple: true
          path: prebuilds
      # `npm pack` builds its own platform's addon again, so it runs where that one was tested.
      - name: Pack
        run: >-
          docker run --rm -v "$PWD:/packlens" -w /packlens -e npm_config_nodedir=/usr/local node:22-bookworm
          sh -ec 'npm ci --ignore-scripts; npm pack'
      - uses: actions/upload-artifact@v4
        with:
          name: tarball
          path: packlens-*.tgz
          if-no-files-found: error
