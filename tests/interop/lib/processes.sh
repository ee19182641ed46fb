# shellcheck shell=bash
# Starts processes, waits for what they do, and stops them by their id.

declare -A processes=()

fail() {
  echo "$*" >&2
  exit 1
}

# start NAME COMMAND...: runs it in the background, with its output in $OUT/NAME.log.
start() {
  local name=$1
  shift
  : >"$OUT/$name.log"
  "$@" >>"$OUT/$name.log" 2>&1 &
  processes[$name]=$!
}

# finish NAME: waits for it to end and gives its exit code. Unlike a foreground command, this can be interrupted.
finish() {
  local code=0
  wait "${processes[$1]}" || code=$?
  unset "processes[$1]"
  return "$code"
}

# interrupt NAME: as Ctrl-C would. Gives its exit code.
interrupt() {
  kill -INT "${processes[$1]}"
  finish "$1"
}

# A process that is stuck in a loop never acts on SIGTERM.
stop() {
  local pid=${processes[$1]}
  if kill "$pid" 2>/dev/null && ! timeout 15 tail --pid "$pid" -s 0.05 -f /dev/null; then
    kill -KILL "$pid" 2>/dev/null || true
  fi
  finish "$1" || true
}

stop_all() {
  trap '' TERM HUP
  local name
  for name in "${!processes[@]}"; do stop "$name"; done
}

# await NAME PATTERN [FILE]: until the process has written the pattern to its log, or to the file.
await() {
  local name=$1 pattern=$2 file=${3:-$OUT/$1.log} deadline=$((SECONDS + 60))
  until grep -aqsE "$pattern" "$file"; do
    if ! kill -0 "${processes[$name]}" 2>/dev/null || ((SECONDS > deadline)); then
      grep -aqsE "$pattern" "$file" && return
      fail "$name did not write \`$pattern\`; its log ends:"$'\n'"$(tail "$OUT/$name.log")"
    fi
    sleep 0.05
  done
}

# A port below the kernel's own range that nothing uses and no other scenario of this run has taken.
# They are four apart, since SIPp also takes the media port plus two.
free_port() {
  local port
  while true; do
    port=$((20000 + SRANDOM % 2500 * 4))
    if [[ ! $(ss -Hantu "sport >= :$port and sport < :$((port + 4))") ]] && mkdir "$SCRATCH/../port-$port" 2>/dev/null; then
      echo "$port"
      return
    fi
  done
}
