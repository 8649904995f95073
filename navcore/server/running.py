"""Runs the application on uvicorn, for `navcore serve`."""

import asyncio
import contextlib
import functools
import gc
import logging
import multiprocessing
import signal
import socket
import ssl
import sys
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import uvicorn
from uvicorn.server import HANDLED_SIGNALS
from uvicorn.supervisors.multiprocess import Multiprocess, Process

from navcore import InputError
from navcore.common.text import printable
from navcore.server.asgi import Application
from navcore.server.crowd import MOST_CONNECTIONS, Crowd
from navcore.server.settings import Settings
from navcore.server.turns import TurnTaking
from navcore.server.uvicorn_protocol import STALL_S, GuardedProtocol

BACKLOG = 2048
ACCEPTED_AT_ONCE = 128
GRACE_S = 2  # for running requests, when the server is told to stop
START_S = 60  # for a new worker to be ready, when SIGHUP replaces them one by one
THREAD_TURN_S = 0.0002  # the event loop waits this long for a busy thread, after each system call
FULL_COLLECTION_AFTER = 10  # collections of the middle generation, as is usual in Python

_log = logging.getLogger("navcore.server")


class Certificate(NamedTuple):
    """The PEM files for HTTPS."""

    path: str
    key_path: str | None

    def context(self, *_: object) -> ssl.SSLContext:
        context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        try:
            context.load_cert_chain(self.path, self.key_path, password="")
        except OSError as error:
            wrong = "it must be a certificate and its key, in PEM and with no password"
            cause = wrong if isinstance(error, ssl.SSLError) else error.strerror
            raise InputError(f"{' and '.join(filter(None, self))}: {cause}") from None
        return context


class EventLoop(asyncio.SelectorEventLoop):
    """On Windows, no other kind of loop lets processes share a socket."""

    def __init__(self) -> None:
        self._turns = TurnTaking()
        super().__init__(self._turns)

    async def create_server(self, *arguments: Any, **options: Any) -> asyncio.Server:
        if options["ssl"]:
            options["ssl_handshake_timeout"] = STALL_S
        server = await super().create_server(*arguments, **options)
        options["sock"].listen(BACKLOG)  # asyncio has made it as short as what it takes at once
        self._turns.always_serve(options["sock"].fileno())
        return server

    def default_exception_handler(self, context: dict[str, Any]) -> None:
        """A client's failed handshake or broken connection is no news."""
        if not isinstance(context.get("exception"), OSError):
            super().default_exception_handler(context)


def _is_news(record: logging.LogRecord) -> bool:
    """uvicorn calls it an error when requests are still running as the server stops."""
    is_cancelled = record.exc_info and isinstance(record.exc_info[1], asyncio.CancelledError)
    return not (is_cancelled or record.getMessage().startswith("Cancel "))


def _prepare_process() -> None:
    _log.handlers = [logging.StreamHandler()]
    _log.setLevel(logging.INFO)
    logging.getLogger("uvicorn.error").addFilter(_is_news)
    sys.setswitchinterval(THREAD_TURN_S)
    # A full collection stops every thread, for 100 ms while a long track is in memory. So it waits
    # until no request is running, unless that takes a hundred times as long as is usual.
    gc.freeze()
    gc.set_threshold(700, 10, 100 * FULL_COLLECTION_AFTER)
    if sys.platform != "win32":
        import resource

        # Open files are often limited to 1,024, and on macOS to 256.
        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 <= soft < 4 * MOST_CONNECTIONS:
            wanted = 4 * MOST_CONNECTIONS if hard < 0 else min(4 * MOST_CONNECTIONS, hard)
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))


def _worker_application(settings: Settings) -> Application:
    """A worker may start while a bad pack is in place, and must still answer its share."""
    _prepare_process()
    return Application(settings, may_wait_for_pack=True)


async def _every_second(crowd: Crowd) -> None:
    crowd.drop_stalled()
    if gc.get_count()[2] > FULL_COLLECTION_AFTER and crowd.is_idle:
        gc.collect()
    parent = multiprocessing.parent_process()
    if parent and not parent.is_alive():
        signal.raise_signal(signal.SIGTERM)


def _config(application: Any, workers: int, certificate: Certificate | None) -> uvicorn.Config:
    crowd = Crowd()
    protocol: Any = functools.partial(GuardedProtocol, crowd)
    return uvicorn.Config(
        application,
        factory=True,
        interface="asgi3",
        workers=workers,
        backlog=ACCEPTED_AT_ONCE if workers == 1 else 1,  # several should take turns
        loop=f"{__name__}:EventLoop",
        http=protocol,
        ws="none",
        lifespan="on",
        ssl_context_factory=certificate.context if certificate else None,
        proxy_headers=False,
        server_header=False,
        access_log=False,
        log_config=None,
        log_level="error",
        callback_notify=functools.partial(_every_second, crowd),
        timeout_notify=0,
        timeout_graceful_shutdown=GRACE_S,
        timeout_worker_healthcheck=START_S,
    )


class _Supervisor(Multiprocess):
    """uvicorn's supervisor, which here replaces a worker as soon as it has ended, and says so.

    uvicorn would first ask each worker whether it lives, and wait out its time limit for one that
    dies before it answers.
    """

    def __init__(
        self, config: uvicorn.Config, listener: socket.socket, on_ready: Callable[[], None]
    ) -> None:
        super().__init__(config, [listener])
        self._on_ready = on_ready

    def init_processes(self) -> None:
        """Start the workers, and wait for them. Until it is ready, one cannot stop quietly."""
        super().init_processes()
        for worker in self.processes:
            worker.wait_until_ready(START_S)
        self._on_ready()

    def terminate_all(self) -> None:
        for worker in self.processes:
            # Ctrl-C reaches the workers too. On Windows, signalling one that is ending then fails,
            # which Python may report as a SystemError.
            with contextlib.suppress(OSError, SystemError):
                worker.terminate()

    def keep_subprocess_alive(self) -> None:
        for place, worker in enumerate(self.processes):
            if worker.exitcode is None or self.should_exit.is_set():
                continue
            status = worker.exitcode
            _log.warning("navcore: a worker ended with status %s; starting another", status)
            worker.kill()  # which closes its pipes
            self.processes[place] = Process(self.config, self.sockets)
            self.processes[place].start()


def _listening(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family, backlog=BACKLOG)
    except (OSError, UnicodeError, TypeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot listen on {host}:{port}: {cause}") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or each reply waits 40 ms
    return listener


@contextlib.contextmanager
def _stopped_by_signals(server: uvicorn.Server) -> Iterator[None]:
    """uvicorn raises its signal again once it has stopped, which would end us with a failure."""

    def stop(*_: object) -> None:
        server.should_exit = True

    before = {number: signal.signal(number, stop) for number in HANDLED_SIGNALS}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _announce(host: str, listener: socket.socket, certificate: Certificate | None) -> None:
    scheme = "https" if certificate else "http"
    name = f"[{host}]" if ":" in host else host
    _log.info("Serving on %s://%s:%d/", scheme, printable(name), listener.getsockname()[1])


def run(
    settings: Settings, host: str, port: int, workers: int, certificate: Certificate | None
) -> None:
    """Serve until a signal comes. Whatever is wrong is said once, and before it listens."""
    _prepare_process()
    application = Application(settings)
    if certificate:
        certificate.context()
    with _listening(host, port) as listener:
        if workers == 1:
            server = uvicorn.Server(_config(lambda: application, workers, certificate))
            with _stopped_by_signals(server):
                _announce(host, listener, certificate)
                server.run([listener])
        else:
            del application  # each worker opens the pack for itself
            factory = functools.partial(_worker_application, settings)
            announce = functools.partial(_announce, host, listener, certificate)
            _Supervisor(_config(factory, workers, certificate), listener, announce).run()
