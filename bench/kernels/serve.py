"""The process of one Python contender on one workload. It speaks as serve.ts does."""

import importlib
import json
import sys
import time


def main() -> None:
    peer = importlib.import_module(f"peers.with_{sys.argv[1]}")
    run = peer.prepare(json.loads(sys.argv[2]))
    print(json.dumps(run is not None), flush=True)
    for line in sys.stdin:
        start = time.perf_counter()
        if path := line.rstrip("\n"):
            peer.save(run(), path)
        else:
            run()
        print((time.perf_counter() - start) * 1000, flush=True)


if __name__ == "__main__":
    main()
