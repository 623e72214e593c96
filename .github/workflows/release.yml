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
    uses: ./.github/workflows/test.yml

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
      - run: dist/xrun release
      - uses: actions/upload-artifact@v4
        with:
          name: release
          path: dist/release/
          compression-level: 0
          if-no-files-found: error

  # Each binary is tested as it will be downloaded, on the system that it is for.
  verify:
    needs: build
    strategy:
      fail-fast: false
      matrix:
        engine: [bun, deno]
        target: [linux-x64, linux-arm64, macos-x64, macos-arm64, windows-x64]
        include:
          - { target: linux-x64, os: ubuntu-24.04 }
          - { target: linux-arm64, os: ubuntu-24.04-arm }
          - { target: macos-x64, os: macos-15-intel }
          - { target: macos-arm64, os: macos-15 }
          - { target: windows-x64, os: windows-2025 }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    env:
      ARCHIVE: dist/release/xrun-${{ matrix.engine }}-${{ matrix.target }}
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: ./.github/actions/prepare
      - uses: actions/download-artifact@v4
        with:
          name: release
          path: dist/release
      - if: runner.os != 'Windows'
        run: tar -xzf "$ARCHIVE.tar.gz" -C dist/release
      - if: runner.os == 'Windows'
        run: unzip "$ARCHIVE.zip" -d dist/release
      - run: npm test
        env:
          XRUN_TEST_BINARY: ${{ github.workspace }}/dist/release/xrun${{ runner.os == 'Windows' && '.exe' || '' }}
          XRUN_TEST_RUNTIMES: binary

  publish:
    needs: [test, verify]
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/download-artifact@v4
        with:
          name: release
          path: dist/release
      - run: sha256sum --check SHA256SUMS
        working-directory: dist/release
      - name: Publish
        # A version such as 1.0.0-rc.1 must not become the latest, which install.sh takes by default.
        run: |
          case $GITHUB_REF_NAME in *-*) prerelease=true ;; *) prerelease=false ;; esac
          gh release create "$GITHUB_REF_NAME" --verify-tag --generate-notes --prerelease=$prerelease dist/release/* install.sh
        env:
          GH_TOKEN: ${{ github.token }}
