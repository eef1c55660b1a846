"""A Node process that serves a bundle. src/integrations/spark/channel.ts is the other end, and tells the protocol."""

import fcntl
import json
import os
import struct
import subprocess
from collections.abc import Generator, Iterable
from contextlib import suppress
from enum import IntEnum
from typing import Any

import pyarrow as pa

from ._errors import QueryError, UdfcError

PROTOCOL_VERSION = 1

Json = dict[str, Any]

_HEADER = struct.Struct("<BI")
_STDERR = 2
_EXIT_SECONDS = 2
_PIPE_BYTES = 1 << 18


class _Frame(IntEnum):
    REQUEST = 1
    NEXT = 2
    BATCH = 3
    END = 4
    FAILED = 5


class NodeProcess:
    """It ends when it is closed or this process ends, however that happens."""

    def __init__(self, node: str, bundle: str) -> None:
        (their_input, requests), (replies, their_output), (their_lifeline, lifeline) = os.pipe(), os.pipe(), os.pipe()
        theirs = (their_input, their_output, their_lifeline)
        # On Linux, so that a usual batch goes through in one write.
        with suppress(AttributeError, OSError):
            for pipe in (requests, replies):
                fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
        self._requests = os.fdopen(requests, "wb")
        self._replies = os.fdopen(replies, "rb")
        self._lifeline = os.fdopen(lifeline, "wb")
        self._is_busy = False
        self.reply: Any = None
        try:
            command = [node, bundle, *map(str, theirs)]
            self._process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=_STDERR, pass_fds=theirs)
        except OSError as error:
            self._close_pipes()
            raise UdfcError(
                f"Node could not be started as {node!r} ({error.strerror}). Install Node 20 or later on the driver "
                "and on every executor, and put it on the PATH or, for the executors, name it in load(..., node=)"
            ) from None
        finally:
            for descriptor in theirs:
                os.close(descriptor)

    @property
    def is_ready(self) -> bool:
        return not self._is_busy and self._process.poll() is None

    def exchange(self, request: Json, batches: Iterable[pa.RecordBatch] = ()) -> Generator[pa.Table, None, None]:
        """Streams the batches through a request. What Node says last is then in `reply`."""
        inputs = iter(batches)
        self._is_busy = True
        try:
            self._send(_Frame.REQUEST, json.dumps(request, allow_nan=False).encode())
            while self._is_busy:
                kind, payload = self._receive()
                if kind == _Frame.NEXT:
                    self._send_next(next(inputs, None))
                elif kind == _Frame.BATCH:
                    yield pa.ipc.open_stream(payload).read_all()
                else:
                    self.reply = json.loads(payload)
                    self._is_busy = False
        finally:
            # An exchange that was given up leaves Node in the middle of a query.
            if self._is_busy:
                self.close()
        if kind == _Frame.FAILED:
            raise (QueryError if self.reply["isQueryError"] else UdfcError)(self.reply["message"])

    def close(self) -> None:
        self._process.kill()
        self._close_pipes()
        self._process.wait()

    def _close_pipes(self) -> None:
        for pipe in (self._lifeline, self._replies, self._requests):
            with suppress(BrokenPipeError):
                pipe.close()

    def _send_next(self, batch: pa.RecordBatch | None) -> None:
        if batch is None:
            self._send(_Frame.END, b"")
            return
        sink = pa.BufferOutputStream()
        with pa.ipc.new_stream(sink, batch.schema) as writer:
            writer.write_batch(batch)
        self._send(_Frame.BATCH, sink.getvalue())

    def _send(self, kind: _Frame, payload: bytes) -> None:
        try:
            self._requests.write(_HEADER.pack(kind, len(payload)))
            self._requests.write(payload)
            self._requests.flush()
        except BrokenPipeError:
            raise self._death() from None

    def _receive(self) -> tuple[int, bytes]:
        kind, size = _HEADER.unpack(self._read(_HEADER.size))
        return kind, self._read(size)

    def _read(self, size: int) -> bytes:
        data = self._replies.read(size)
        if len(data) < size:
            raise self._death()
        return data

    def _death(self) -> UdfcError:
        try:
            code = self._process.wait(_EXIT_SECONDS)
            how = f"was killed by signal {-code}" if code < 0 else f"exited with code {code}"
        except subprocess.TimeoutExpired:
            how = "closed its pipe"
        return UdfcError(f"The Node process that runs the UDFs {how}. What it printed is in this process's stderr")
