#!/usr/bin/env bash
# Runs the addon's code under the sanitizers. Needs Linux, and the headers of zlib and OpenSSL.
#
#   run.sh                  the core under ASan and UBSan, the pool under TSan, then the whole addon
#                           under ASan and UBSan inside Node (after `npm run build`)
#   run.sh fuzz <seconds>   libFuzzer, which needs clang
set -euo pipefail
cd "$(dirname "$0")/../.."
out=build/sanitized
mkdir -p $out
core=(native/{op-list,pool,region,sigbus}.cc native/{batch,history,list}/*.cc native/kernels/{,*/}*.cc)
# With a bare host, our own inflater and checksums run, as on Bun and Deno. `npm test` runs Node's.
flags=(-std=c++17 -O1 -g1 -Wall -Wextra -Werror -pthread -DPACKLENS_BARE_HOST -fno-sanitize-recover=all)
libraries=(-lz -lcrypto)

if [ "${1:-}" = fuzz ]; then
  mkdir -p $out/corpus
  "${CXX:-clang++}" "${flags[@]}" -fsanitize=fuzzer,address,undefined "${core[@]}" test/native/fuzz.cc "${libraries[@]}" -o $out/fuzz
  exec $out/fuzz -max_total_time="${2:-600}" -max_len=2048 -artifact_prefix=$out/ $out/corpus
fi

cxx=${CXX:-g++}
asan=("${flags[@]}" -fPIC -fsanitize=address,undefined,float-cast-overflow)
headers=$(node -p 'path.resolve(process.execPath, "../../include/node")')

# Compiles sources side by side, each to $out/<kind>/<its path>.o.
compile() {
  local kind=$1 source
  shift
  for source in "${sources[@]}"; do
    mkdir -p "$out/$kind/$(dirname "$source")"
    printf '%s\0' -c "$source" -o "$out/$kind/$source.o"
  done | xargs -0 -n 4 -P "$(nproc)" "$cxx" "$@"
}
objects() {
  local kind=$1 source
  shift
  for source in "${core[@]}" "$@"; do echo "$out/$kind/$source.o"; done
}

sources=("${core[@]}" test/native/{fuzz,seeded,pool}.cc native/addon.cc)
compile asan "${asan[@]}" -isystem "$headers"
sources=("${core[@]}" test/native/pool.cc)
compile tsan "${flags[@]}" -fsanitize=thread
"$cxx" "${asan[@]}" $(objects asan test/native/{fuzz,seeded}.cc) "${libraries[@]}" -o $out/seeded
"$cxx" "${asan[@]}" $(objects asan test/native/pool.cc) "${libraries[@]}" -o $out/pool
"$cxx" "${flags[@]}" -fsanitize=thread $(objects tsan test/native/pool.cc) "${libraries[@]}" -o $out/pool-tsan
"$cxx" "${asan[@]}" -shared $(objects asan native/addon.cc) -Wl,-z,nodelete -o $out/packlens.node

# Older sanitizer runtimes cannot cope with the address randomisation of newer kernels.
steady() { setarch -R "$@"; }
steady $out/seeded
steady $out/pool
# ThreadSanitizer takes the replacing of a page for a write that races with the page's readers.
steady $out/pool-tsan --no-faults
echo 'The core is clean under AddressSanitizer, UBSan and ThreadSanitizer.'

PACKLENS_ADDON=$PWD/$out/packlens.node ASAN_OPTIONS=detect_leaks=0 \
  steady env LD_PRELOAD="$("$cxx" -print-file-name=libasan.so) $("$cxx" -print-file-name=libstdc++.so)" \
  npx vitest run --project native test/history/{operations,read-ahead} test/backend/{ops,walk} test/store/{bulk,cache,open-pack} test/cli/cat-file/twins
