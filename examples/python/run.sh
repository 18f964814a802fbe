#!/usr/bin/env bash
# Makes the stubs with stock grpcio-tools, runs the client against `edrelay serve`, and validates what it gets.
# Needs `pip install grpcio-tools`. $EDRELAY names the binary. With --types, it checks the client's types instead,
# and needs `pip install mypy types-grpcio types-protobuf`.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
edrelay=${EDRELAY:-$root/target/debug/edrelay}
client=$root/examples/python/client.py
work=$(mktemp -d)
server=
trap '[ -z "$server" ] || { kill "$server"; wait "$server"; }; rm -rf "$work"' EXIT

python3 -m grpc_tools.protoc -I "$root/proto" --python_out="$work" --pyi_out="$work" --grpc_python_out="$work" \
  "$root"/proto/edrelay/v1/*.proto

if [ "${1:-}" = --types ]; then
  MYPYPATH=$work mypy --config-file "$root/examples/python/mypy.ini" "$client"
  exit
fi

unset "${!EDRELAY_@}"
export EDRELAY_DATA_DIR=$work/data
token=$("$edrelay" token create --institution 0099252 --scope translate)
touch "$work/log"
"$edrelay" serve --listen 127.0.0.1:0 2>> "$work/log" &
server=$!
until address=$(grep -o -m 1 '127\.0\.0\.1:[0-9]*' "$work/log"); do
  kill -0 "$server" || { cat "$work/log"; exit 1; }
  sleep 0.1
done

EDRELAY_TOKEN=$token PYTHONPATH=$work no_grpc_proxy=127.0.0.1 python3 "$client" "$address" | tee "$work/transcript.x12"
"$edrelay" validate "$work/transcript.x12" --format x12-130
grep -q 'OKONKWO' "$work/transcript.x12"
grep -q 'CALCULUS I' "$work/transcript.x12"
