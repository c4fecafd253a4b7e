"""A node of a graph, in Python: the other end of a `program` node."""

from __future__ import annotations

import atexit
import inspect
import json
import os
import sys
import threading
import traceback
import warnings
from collections.abc import Callable, Iterable, Mapping
from types import TracebackType
from typing import Any, NoReturn, TypeVar

from . import _wire
from ._messages import Data, Frame, Message, Scan, Sightings
from ._program import HandrailError
from ._values import Stamp

VERSION = 1
NOT_STARTED_BY_HANDRAIL = "this is a node, which Handrail starts; name it as the `command` of a `program` in a graph"
# Handrail shows no more of an error than this, and a traceback's end says the most.
MAX_ERROR_BYTES = 16_000
CLASSES = {kind.__name__: kind for kind in (Data, Frame, Scan, Sightings)}

Handler = TypeVar("Handler", bound=Callable[[Any], None])


def port_named(name: str, ports: Mapping[str, str], key: str) -> str:
    if name.lower() not in ports:
        raise HandrailError(f"`{name}` is not among the `{key}` of this node's config, which are: {listed(ports)}")
    return name.lower()


def listed(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names) or "none"


class Node:
    """This program's place in a graph. Make one, give each input a function with `on`, and call `run`.

    From then on, all that the program prints goes to Handrail's log, and so does the traceback of any exception.
    """

    _is_made = False

    def __init__(self) -> None:
        if Node._is_made:
            raise HandrailError("a program is one node, so make only one `Node`")
        if os.isatty(0):
            raise HandrailError(NOT_STARTED_BY_HANDRAIL)
        self._calls = os.fdopen(os.dup(0), "rb")
        try:
            first = json.loads(self._calls.readline())
            version = first["version"]
        except (ValueError, KeyError, TypeError):
            raise HandrailError(NOT_STARTED_BY_HANDRAIL) from None
        self._take_over_streams()
        if version != VERSION:
            raise HandrailError(
                f"Handrail speaks version {version} of the wire, and this package version {VERSION}; "
                "install the package that came with this Handrail"
            )
        self.id: str = first["node"]
        """The node's id in the graph."""
        self.inputs: dict[str, str] = first["inputs"]
        """The name of each input, with its type of message."""
        self.outputs: dict[str, str] = first["outputs"]
        """The name of each output, with its type of message."""
        self.settings: dict[str, Any] = first["settings"]
        """The `settings` of the node's config."""
        self.chair: dict[str, Any] = first["chair"]
        """The keys of the chair file."""
        self.profile: dict[str, Any] = first["profile"]
        """The keys of the rider profile."""
        self._handlers: dict[str, Callable[[Any], None]] = {}
        self._call: dict[str, Any] | None = None
        self._sent: list[dict[str, Any]] = []
        self._attachments = _wire.Attachments(first.get("memory"))
        self._thread: int | None = None

    def _take_over_streams(self) -> None:
        """Nothing that is printed or read, by any library or child, may mix with the calls."""
        Node._is_made, self._answers, self._process = True, os.dup(1), os.getpid()
        with open(os.devnull) as nothing:
            os.dup2(nothing.fileno(), 0)
        os.dup2(2, 1)
        sys.stdout.flush()
        sys.stdout = sys.stderr
        sys.excepthook = self._report
        atexit.register(self._report_early_end)

    def on(self, name: str) -> Callable[[Handler], Handler]:
        """Decorates the function that is given each message of the input `name`."""
        if not isinstance(name, str):
            raise TypeError('`on` needs the name of an input, as in `@node.on("frame")`')
        name = port_named(name, self.inputs, "inputs")

        def register(handler: Handler) -> Handler:
            if name in self._handlers:
                raise HandrailError(f"the input `{name}` has two functions; give it one")
            if inspect.iscoroutinefunction(handler) or inspect.isgeneratorfunction(handler):
                raise TypeError(f"the function for `{name}` must be a plain one, with no `async` or `yield`")
            self._handlers[name] = handler
            return handler

        return register

    def _current(self, what: str) -> dict[str, Any]:
        if self._call is None or threading.get_ident() != self._thread:
            raise HandrailError(
                f"`{what}` works only inside an input's function, on its thread; to act at a steady rate, add a Tick input"
            )
        return self._call

    @property
    def now(self) -> Stamp:
        """The graph's clock as this input was taken. Unlike the computer's clock, it is the same in a replay."""
        return Stamp(self._current("now")["now"])

    @property
    def source(self) -> int:
        """Which of this input's sources sent the message, counted from 0 in the graph's order."""
        source: int = self._current("source")["source"]
        return source

    def send(self, output: str, message: Frame | Scan | Sightings | Data | Message | Mapping[str, Any]) -> None:
        """Sends `message` as it is now. It leaves when the input's function returns."""
        self._current("send")
        output = port_named(output, self.outputs, "outputs")
        wanted, given = self.outputs[output], type(message).__name__
        if wanted in CLASSES:
            if not isinstance(message, CLASSES[wanted]):
                raise TypeError(f"the output `{output}` sends a handrail.{wanted}, and this is a {given}")
        elif not isinstance(message, (Message, Mapping)):
            raise TypeError(f"the output `{output}` sends {wanted}; give a dict of its fields, and not a {given}")
        self._sent.append({"output": output, "message": _wire.encode(message, self._attachments)})

    def run(self) -> None:
        """Tells Handrail that the node is ready, and handles inputs until the graph ends."""
        atexit.unregister(self._report_early_end)
        try:
            if unhandled := [name for name in self.inputs if name not in self._handlers]:
                raise HandrailError(
                    f'nothing handles {listed(unhandled)}; put `@node.on("{unhandled[0]}")` on a function'
                )
            self._thread = threading.get_ident()
            is_wanted = self._write({"call": 0} if self._attachments.file is None else {"call": 0, "memory": True})
            while is_wanted and (line := self._calls.readline()).endswith(b"\n"):
                is_wanted = self._answer(json.loads(line))
        except Exception as error:
            self._report(type(error), error, error.__traceback__)

    def _answer(self, call: dict[str, Any]) -> bool:
        attached = self._attachments.take(call.get("bytes", 0), self._calls)
        if attached is None:
            return False
        name, self._sent = call["input"], []
        try:
            message = _wire.decode(self.inputs[name], call.get("message"), attached)
        except _wire.DamagedFrame as damage:
            warnings.warn(damage, stacklevel=3)
        else:
            self._call = call
            returned = self._handlers[name](message)
            self._call = None
            if returned is not None and isinstance(returned, (*CLASSES.values(), Message, Mapping)):
                raise TypeError(f"the function for `{name}` returned a message; send it with `node.send`")
        answer = {"call": call["call"], "send": self._sent, "bytes": self._attachments.length}
        return self._write(answer, *self._attachments.following)

    def _write(self, answer: dict[str, Any], *attached: bytes) -> bool:
        """Whether Handrail is still there."""
        left = memoryview(b"".join([json.dumps(answer).encode(), b"\n", *attached]))
        try:
            while left:
                left = left[os.write(self._answers, left) :]
        except BrokenPipeError:
            return False
        return True

    def _report(self, kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> NoReturn:
        while trace and trace.tb_frame.f_code.co_filename == __file__:
            trace = trace.tb_next
        text = "".join(traceback.format_exception(kind, error, trace)).encode(errors="replace")
        self._fail("failed:\n" + text[-MAX_ERROR_BYTES:].decode(errors="ignore"))

    def _report_early_end(self) -> None:
        if os.getpid() == self._process:
            self._fail("ended before it called `node.run()`")

    def _fail(self, cause: str) -> NoReturn:
        sys.stderr.flush()
        if os.getpid() != self._process or not self._write({"error": cause}):
            print(cause, file=sys.stderr, flush=True)
        os._exit(1)
