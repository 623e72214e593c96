#!/bin/sh
# Tries a binary with nothing but a POSIX shell, for systems where the test suite cannot run: it needs Deno, which has
# no build for musl.
#
# Usage: sh scripts/release/smoke.sh [EMULATOR...] /path/to/xrun
set -eu

project=$(mktemp -d)
trap 'rm -rf "$project"' EXIT
cd "$project"
export NO_COLOR=1

cat >package.json <<'END'
{
  "scripts": {
    "prewords": "echo before",
    "words": "printf '[%s]'",
    "tree": "sh tree.sh",
    "fails": "until [ -s pids ]; do sleep 0.1; done; exit 7"
  }
}
END
# A child, a grandchild, and one that has lost its parent.
cat >tree.sh <<'END'
sleep 600 &
echo $$ $! "$(sleep 600 >/dev/null 2>&1 & echo $!)" >pids.new
mv pids.new pids
wait
END
cat >xrun-tasks.ts <<'END'
import { exec } from "xrun";
const command: string = "echo typed";
export default {
  typed: exec(command),
  cached: { inputs: ["tree.sh"], outputs: ["out"], cache: true, task: exec("echo ran >>runs; echo built >out") },
};
END

passed=0
expect() {
  if [ "$2" != "$3" ]; then
    printf 'FAILED: %s: expected "%s", got "%s"\n' "$1" "$2" "$3" >&2
    exit 1
  fi
  echo "ok: $1"
  passed=$((passed + 1))
}

# Gives a condition a minute, since an emulator is slow.
wait_for() {
  tries=0
  until "$@" || [ $tries -ge 600 ]; do
    sleep 0.1
    tries=$((tries + 1))
  done
}

# A zombie has ended: in a container, there may be nothing that reaps it.
survivors() {
  ps -A -o pid= -o stat= | awk -v pids=" $(cat pids) " 'index(pids, " " $1 " ") && $2 !~ /^Z/ { print $1 }'
}

none_survive() {
  [ -z "$(survivors)" ]
}

expect "a script gets its hook and its arguments" "before
[a  b][*][it's]" "$("$@" --quiet words -- 'a  b' '*' "it's")"

expect "a TypeScript task runs" typed "$("$@" --quiet typed)"

"$@" --quiet cached
rm out
"$@" --quiet cached
expect "an output comes back from the cache" "ran built" "$(cat runs) $(cat out)"

status=0
"$@" tree fails >log 2>&1 || status=$?
expect "a failure is the exit status" 7 $status
expect "a failure stops its sibling's tree" "" "$(survivors)"

for signal in TERM KILL; do
  rm pids
  "$@" tree >log 2>&1 &
  wait_for test -s pids
  expect "the tree is running" 3 "$(survivors | awk 'END { print NR }')"
  kill -s $signal $!
  wait $! 2>/dev/null || true
  wait_for none_survive
  expect "SIG$signal to xrun ends the tree" "" "$(survivors)"
done

echo "$passed passed, 0 failed"
