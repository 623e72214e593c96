name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  test:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: ./.github/actions/prepare
      - run: dist/xrun check
      - run: npm test

  build:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - name: Check that the tag is the package's version
        run: test "$GITHUB_REF_NAME" = "v$(jq -r .version package.json)"
      - uses: ./.github/actions/prepare
      - run: dist/xrun release -- --engines bun
      - run: dist/xrun release -- --engines deno
        continue-on-error: true
      - uses: actions/upload-artifact@v4
        with:
          name: built
          path: dist/release/
          compression-level: 0
          if-no-files-found: error

  # Each binary is tested as it will be downloaded, on the system that it is for. Only then is its archive handed on.
  verify:
    needs: build
    strategy:
      fail-fast: false
      matrix:
        engine: [bun, deno]
        target: [linux-x64, linux-arm64, macos-x64, macos-arm64, windows-x64]
        include:
          - { target: linux-x64, os: ubuntu-24.04, extension: tar.gz }
          - { target: linux-arm64, os: ubuntu-24.04-arm, extension: tar.gz }
          - { target: macos-x64, os: macos-15-intel, extension: tar.gz }
          - { target: macos-arm64, os: macos-15, extension: tar.gz }
          - { target: windows-x64, os: windows-2025, extension: zip }
    runs-on: ${{ matrix.os }}
    continue-on-error: ${{ matrix.engine == 'deno' }}
    timeout-minutes: 45
    env:
      ARCHIVE: dist/release/xrun-${{ matrix.engine }}-${{ matrix.target }}.${{ matrix.extension }}
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: ./.github/actions/prepare
      - uses: actions/download-artifact@v4
        with:
          name: built
          path: dist/release
      - if: runner.os != 'Windows'
        run: tar -xzf "$ARCHIVE" -C dist/release
      - if: runner.os == 'Windows'
        run: unzip "$ARCHIVE" -d dist/release
      - run: npm test
        env:
          XRUN_TEST_BINARY: ${{ github.workspace }}/dist/release/xrun${{ runner.os == 'Windows' && '.exe' || '' }}
          XRUN_TEST_RUNTIMES: binary
      - uses: actions/upload-artifact@v4
        with:
          name: passed-${{ matrix.engine }}-${{ matrix.target }}
          path: ${{ env.ARCHIVE }}
          compression-level: 0
          if-no-files-found: error

  # The test suite needs Deno, which has no build for musl.
  verify-musl:
    needs: build
    strategy:
      fail-fast: false
      matrix:
        engine: [bun]
        target: [linux-x64-musl, linux-arm64-musl]
        include:
          - { target: linux-x64-musl, os: ubuntu-24.04, extension: tar.gz }
          - { target: linux-arm64-musl, os: ubuntu-24.04-arm, extension: tar.gz }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 15
    env:
      ARCHIVE: dist/release/xrun-${{ matrix.engine }}-${{ matrix.target }}.${{ matrix.extension }}
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/download-artifact@v4
        with:
          name: built
          path: dist/release
      - run: tar -xzf "$ARCHIVE" -C dist/release
      - name: Try it on Alpine
        run: |
          docker run --rm --volume "$PWD:/checkout:ro" alpine:3 sh -c \
            'apk add --no-cache libstdc++ && sh /checkout/scripts/release/smoke.sh /checkout/dist/release/xrun'
      - uses: actions/upload-artifact@v4
        with:
          name: passed-${{ matrix.engine }}-${{ matrix.target }}
          path: ${{ env.ARCHIVE }}
          compression-level: 0
          if-no-files-found: error

  publish:
    needs: [test, verify, verify-musl]
    runs-on: ubuntu-24.04
    timeout-minutes: 15
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/download-artifact@v4
        with:
          pattern: passed-*
          merge-multiple: true
          path: dist/release
      - name: List the archives that passed
        run: sha256sum xrun-* >SHA256SUMS
        working-directory: dist/release
      - name: Publish
        # A version such as 1.0.0-rc.1 must not become the latest, which install.sh takes by default.
        run: |
          case $GITHUB_REF_NAME in *-*) prerelease=true ;; *) prerelease=false ;; esac
          gh release create "$GITHUB_REF_NAME" --verify-tag --generate-notes --prerelease="$prerelease" dist/release/* install.sh
        env:
          GH_TOKEN: ${{ github.token }}
