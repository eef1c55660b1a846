#!/usr/bin/env bash
# Runs a command whose native code is built with gcc's address and undefined-behaviour sanitizers.
set -euo pipefail
export CC='gcc -fsanitize=address,undefined -fno-sanitize-recover=all'
# Node itself is not built with them, and leaves much to the end of the process.
export ASAN_OPTIONS=detect_leaks=0:handle_segv=0:allocator_may_return_null=1
LD_PRELOAD="$(gcc -print-file-name=libasan.so)" exec "$@"
