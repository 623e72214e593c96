#!/bin/sh
# Installs xrun's standalone binary. See --help.
#
# All of it is one block, so that a copy cut off on its way into `sh` does nothing.
{
  set -eu

  OTHER_NAMES="run-s run-p npm-run-all concurrently"

  usage() {
    cat <<EOF
Usage: sh install.sh --url ADDRESS [options]
       sh install.sh --from-source [--dir FOLDER] [--links]

  --url ADDRESS      Where the releases are (XRUN_RELEASE_URL). There is no default.
                     Files come from ADDRESS/download/vVERSION/ or ADDRESS/latest/download/.
  --version VERSION  The release to install (XRUN_VERSION). By default the latest.
  --engine deno|bun  The runtime inside the binary. By default bun.
  --dir FOLDER       Where to install (XRUN_INSTALL_DIR). By default ~/.local/bin.
  --links            Also link these names, where they are free: $OTHER_NAMES.
  --from-source      Build the checkout that holds this script. Needs Node and npm.
EOF
  }

  say() {
    printf 'install.sh: %s\n' "$*" >&2
  }

  fail() {
    say "$@"
    exit 1
  }

  has() {
    command -v "$1" >/dev/null 2>&1
  }

  read_options() {
    url=${XRUN_RELEASE_URL:-}
    version=${XRUN_VERSION:-latest}
    folder=${XRUN_INSTALL_DIR:-}
    engine=bun
    libc=
    links=no
    from_source=no
    download_option=
    while [ $# -gt 0 ]; do
      case $1 in
        --url=* | --version=* | --engine=* | --dir=*) set_option "${1%%=*}" "${1#*=}" ;;
        --url | --version | --engine | --dir)
          set_option "$1" "${2:-}"
          shift
          ;;
        --links) links=yes ;;
        --from-source) from_source=yes ;;
        -h | --help)
          usage
          exit 0
          ;;
        *) fail "there is no option \"$1\". See --help." ;;
      esac
      shift
    done
    [ -n "$folder" ] || [ -n "${HOME:-}" ] || fail "HOME is not set, so give a folder with --dir."
    case ${folder:=$HOME/.local/bin} in
      /*) ;;
      \~/*) folder=$HOME/${folder#??} ;;
      *) folder=$PWD/$folder ;;
    esac
    folder=${folder%/}
  }

  set_option() {
    case $2 in "" | --*) fail "$1 needs a value." ;; esac
    case $1 in
      --url) url=$2 download_option=$1 ;;
      --version) version=$2 download_option=$1 ;;
      --dir) folder=$2 ;;
      --engine)
        engine=$2
        case $engine in
          bun) ;;
          deno) download_option="--engine deno" ;;
          *) fail "--engine is deno or bun, not \"$engine\"." ;;
        esac
        ;;
    esac
  }

  detect_platform() {
    case $(uname -s) in
      Linux) system=linux ;;
      Darwin) system=macos ;;
      MINGW* | MSYS* | CYGWIN*) fail "on Windows, unpack xrun-$engine-windows-x64.zip into a folder on PATH." ;;
      *) fail "there is no binary for $(uname -s). The npm package runs wherever Node does." ;;
    esac
    case $(uname -m) in
      x86_64 | amd64) processor=x64 ;;
      aarch64 | arm64) processor=arm64 ;;
      *) fail "there is no binary for $(uname -m). The npm package runs wherever Node does." ;;
    esac
    # A shell under Rosetta reports the processor that it emulates.
    if [ $system = macos ] && [ "$(sysctl -n hw.optional.arm64 2>/dev/null)" = 1 ]; then processor=arm64; fi
    if [ $system = linux ] && has_musl; then
      [ "$engine" = bun ] || fail "Deno needs glibc, and this system has musl. Leave --engine out."
      libc=-musl
    fi
  }

  # A glibc system may have musl's loader too, so that counts only where there is no ldd to ask.
  has_musl() {
    if has ldd; then
      ldd --version 2>&1 | grep -q musl
    else
      [ -e "/lib/ld-musl-$(uname -m).so.1" ]
    fi
  }

  locate_release() {
    case $url in
      "") fail "no release address was given, and there is no default. Use --url ADDRESS, or --from-source in a checkout." ;;
      https://*) protocols="=https" ;;
      http://*) protocols="=http,https" ;;
      *) fail "the release address must start with https:// or http://, but it is \"$url\"." ;;
    esac
    case ${version#v} in
      latest) release=${url%/}/latest/download ;;
      [!0-9]* | *[!0-9A-Za-z.+-]* | "") fail "\"$version\" is not a version, such as 1.2.3." ;;
      *) release=${url%/}/download/v${version#v} ;;
    esac
  }

  fetch() {
    if has curl; then
      curl --fail --silent --show-error --location --proto "$protocols" --output "$work/$1" "$release/$1"
    elif has wget; then
      wget -q -t 1 -O "$work/$1" "$release/$1"
    else
      fail "downloading needs curl or wget."
    fi || fail "could not download $release/$1. Nothing was installed."
  }

  checksum_of() {
    if has sha256sum; then
      sha256sum <"$1"
    elif has shasum; then
      shasum -a 256 <"$1"
    else
      fail "checking the download needs sha256sum or shasum."
    fi
  }

  download() {
    archive=xrun-$engine-$system-$processor$libc.tar.gz
    fetch SHA256SUMS
    expected=$(awk -v name="$archive" '$2 == name { print $1 }' "$work/SHA256SUMS")
    [ -n "$expected" ] || fail "$release/SHA256SUMS does not list $archive. Nothing was installed."
    fetch "$archive"
    actual=$(checksum_of "$work/$archive")
    [ "${actual%% *}" = "$expected" ] || fail "$archive does not match its checksum. Nothing was installed."
    (cd "$work" && tar -xzf "$archive" xrun) || fail "could not unpack $archive. Nothing was installed."
  }

  locate_checkout() {
    [ -z "$download_option" ] || fail "$download_option does not go with --from-source."
    checkout=$(dirname -- "$0")
    # Read from a pipe, $0 is the shell's name, and the working folder could be anyone's project.
    if [ ! -f "$0" ] || [ ! -f "$checkout/install.sh" ] || [ ! -f "$checkout/scripts/build.ts" ]; then
      fail "--from-source needs a checkout. Clone xrun, and run \"sh install.sh --from-source\" there."
    fi
    has npm || fail "--from-source needs Node and npm."
  }

  build() (
    CDPATH='' cd -- "$checkout" || exit
    # Installing also builds. It would empty a node_modules that is in use, so it is left out where it can be.
    if npm ls --include=dev >/dev/null 2>&1; then
      npm run build
    else
      npm ci --include=dev --ignore-scripts=false --no-audit --no-fund
    fi >&2 && cp dist/xrun "$work/xrun"
  )

  # The work is done beside the destination, since only a rename within one file system is atomic.
  make_work_folder() {
    [ ! -d "$folder/xrun" ] || fail "$folder/xrun is a folder."
    work=
    trap '[ -z "$work" ] || rm -rf "$work"' EXIT
    trap 'exit 129' HUP
    trap 'exit 130' INT
    trap 'exit 143' TERM
    if ! mkdir -p "$folder" || ! work=$(mktemp -d "$folder/.xrun-install.XXXXXX"); then
      fail "cannot write to $folder. Choose another folder with --dir."
    fi
  }

  replace_binary() {
    chmod 755 "$work/xrun"
    if ! installed=$("$work/xrun" --version </dev/null); then
      [ -z "$libc" ] || say "the binary needs libstdc++. On Alpine, run: apk add libstdc++"
      fail "the new binary does not run here. Nothing was installed."
    fi
    mv -f "$work/xrun" "$folder/xrun"
    say "installed $folder/xrun ($installed)"
  }

  link_names() {
    for name in $OTHER_NAMES; do
      if [ "$(readlink "$folder/$name" 2>/dev/null)" = xrun ]; then
        continue
      elif [ -e "$folder/$name" ] || [ -L "$folder/$name" ]; then
        say "$folder/$name exists, and was left as it is."
      else
        ln -s xrun "$folder/$name"
        say "linked $folder/$name"
      fi
    done
  }

  check_path() {
    case :$PATH: in
      *:"$folder":* | *:"$folder"/:*)
        first=$(command -v xrun || true)
        [ "$first" = "$folder/xrun" ] || [ "$first" = "$folder//xrun" ] || say "$first comes before it on PATH."
        ;;
      *) say "$folder is not on PATH. Add this to your shell's profile: export PATH=\"$folder:\$PATH\"" ;;
    esac
  }

  read_options "$@"
  if [ $from_source = yes ]; then
    locate_checkout
    make_work_folder
    build || fail "the build failed. Nothing was installed."
  else
    locate_release
    detect_platform
    make_work_folder
    download
  fi
  replace_binary
  if [ $links = yes ]; then link_names; fi
  check_path
}
