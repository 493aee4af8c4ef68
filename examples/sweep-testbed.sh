#!/usr/bin/env bash
# The paper's experiment: delivery ratio and latency against the primary users' intensity, for both strategies.
# It runs on the mock unless radios are named, and writes OUT/report.html. docs/guide/testbed.md explains it.
#   BS=hackrf:a1 PU=hackrf:b2 RX=rtlsdr CHANNELS=914M:916M:250k examples/sweep-testbed.sh
set -euo pipefail

: "${BS:=mock}" "${PU:=mock}" "${RX:=mock}" # RX may name several radios, which listen side by side
: "${BS_FLAGS:=}" "${PU_FLAGS:=--tx-gain 9}" "${RX_FLAGS:=}"
: "${INTENSITIES:=0 25 50 75}" "${REPEATS:=5}" "${SLOTS:=200}" "${SLOT_MS:=200}" "${OUT:=sweep}"

sassd=(node "$(dirname "$0")/../bin/sassd.js")
# Real radios transmit only on channels that were named.
common=(${CHANNELS:+--channels "$CHANNELS"} --log-level debug)

mkdir "$OUT" || { echo "Name a new folder with OUT=FOLDER." >&2 && exit 2; }
export SASS_AIR="$OUT/air"
trap 'kill $(jobs -p) 2> /dev/null || true; wait; rm -f "$SASS_AIR"' EXIT

fail() {
  echo "A program has ended early. Its log, $1, ends with:" >&2
  tail -n 3 "$1" >&2
  exit 1
}

# Starts a transmitter in the background, and waits until it has logged this event.
start() {
  local log=$1 event=$2
  "${sassd[@]}" "${@:3}" "${common[@]}" --transmit 2> "$log" &
  until grep -qs "\"event\":\"$event\"" "$log"; do
    kill -0 $! 2> /dev/null || fail "$log"
    sleep 0.2
  done
}

# Each receiver starts at a random place in the frame, and runs for SLOTS slots.
listen() {
  local name=$1 strategy=$2 pids=() radio index
  for radio in $RX; do
    sleep "$((RANDOM % 3)).$((RANDOM % 1000))"
    "${sassd[@]}" rx --radio "$radio" $RX_FLAGS "${common[@]}" --slot "${SLOT_MS}ms" \
      --sync "$strategy" --slots "$SLOTS" 2> "$OUT/$name-${#pids[@]}.log" &
    pids+=($!)
  done
  for index in "${!pids[@]}"; do wait "${pids[index]}" || fail "$OUT/$name-$index.log"; done
}

for intensity in $INTENSITIES; do
  echo "Primary users $intensity % of the time" >&2
  if ((intensity > 0)); then
    # As in sassd figures, the shorter of the busy and the mean idle time is 5 slots.
    least=$((intensity < 50 ? intensity : 100 - intensity))
    users="bursty:all:$((5 * SLOT_MS * intensity / least))ms:$((5 * SLOT_MS * (100 - intensity) / least))ms"
    start "$OUT/pu-$intensity.log" pu-on pu --radio "$PU" $PU_FLAGS --primary-user "$users" --seed "$intensity" --duration 24h
  fi
  start "$OUT/bs-$intensity.log" slot bs --radio "$BS" $BS_FLAGS --slot "${SLOT_MS}ms" --input none --keep-phase
  for repeat in $(seq "$REPEATS"); do
    for strategy in adaptive paper; do listen "rx-$intensity-$strategy-$repeat" "$strategy"; done
  done
  kill $(jobs -p)
  wait
done

"${sassd[@]}" report "$OUT"/*.log --output "$OUT/report.html" > "$OUT/report.txt"
echo "The results are in $OUT/report.html and $OUT/report.txt." >&2
