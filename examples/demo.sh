#!/usr/bin/env bash
# Starts nrcsid, and sends it Type I, Type II and partly omitted reports through its socket.
# usage: demo.sh [DIRECTORY_OF_THE_PROGRAMS]
set -euo pipefail
(($# == 0)) || PATH=$(realpath "$1"):$PATH
configs=$(dirname "$0")/../configs
[[ -d $configs ]] || configs=$(dirname "$0")/../../../nrcsi/configs # as installed
folder=$(mktemp -d)
server=unix:$folder/nrcsi.sock

nrcsid --listen "$server" --log-level warning &
daemon=$!
trap 'kill "$daemon"; wait; rm -r "$folder"' EXIT
for _ in {1..100}; do
    [[ -S ${server#unix:} ]] || sleep 0.1
done

# Shortens an answer to its indices and the start of each matrix.
digest() {
    python3 -c '
import json, sys
answer = json.load(sys.stdin)
report = answer["reports"][0]
pmi = ", ".join(f"{key} {value}" for key, value in report["pmi"].items() if key in ("i11", "i12", "i13"))
print("  {}: rank {}, CQI {}, {}; omitted groups: {}".format(answer["status"], report["rank"], report["cqi"][0], pmi, report.get("omitted", "none")))
for precoder in report["precoders"][:2]:
    where = "PRBs {:2}-{:2}".format(precoder["prb_start"], precoder["prb_start"] + precoder["prb_count"] - 1) if precoder["prb_count"] else "wideband"
    w = precoder["w"]
    print(f"  {where},", precoder["source"] + f", {len(w)} x {len(w[0])}:", *(f"{complex(*z):+.3f}" for z in w[0][:3]), "...")
if len(report["precoders"]) > 2:
    print("  and", len(report["precoders"]) - 2, "more subbands")'
}

# send TITLE CONFIGURATION PART1 PART2
rnti=17920
send() {
    printf '\n%s: %d + %d bits\n' "$1" "${#3}" "${#4}"
    printf '{"uci": {"rnti": %d, "part1": "%s", "part2": "%s"}}\n' $((++rnti)) "$3" "$4" >"$folder/request"
    nrcsi decode --server "$server" --config "$configs/$2.yaml" "$folder/request" | digest
}

# A simulated UE's report, whole and without its last group, as "PART1 PART2".
simulate() {
    nrcsi load --config "$configs/$1.yaml" --ues 1 --slots 1 --pair-every 0 --omit 1 --record "$folder/sent" >/dev/null
    sed -n 's/.*"part1":"\([01]*\)","part2":"\([01]*\)".*/\1 \2/p' "$folder/sent"
}

send "Type I, 4 ports" type1-4-ports 11010111100 ""
for example in "type2-32-ports Type II, 32 ports" "etype2-32-ports Enhanced Type II, 32 ports" \
    "etype2-128-ports Release 19 enhanced Type II, 128 ports"; do
    read -r config title <<<"$example"
    { read -r part1 whole && read -r _ cut; } < <(simulate "$config")
    send "$title" "$config" "$part1" "$whole"
    send "The same, with the end of Part 2 omitted" "$config" "$part1" "$cut"
done
