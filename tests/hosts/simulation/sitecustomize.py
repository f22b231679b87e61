"""Make Linux look like Windows or macOS to pddl_po, as SIMULATED_HOST says: win32, darwin or linux.

Python runs this at the start of each process that has this folder in its PYTHONPATH. Only our own
code is deceived, as the standard library and psutil need the real system to do their work.
"""

import builtins
import errno
import multiprocessing
import os
import signal
import sys
import time
import warnings
from types import ModuleType

HOST = os.environ["SIMULATED_HOST"]

# What Python 3.11 has on both Windows and Linux, of these modules.
ON_WINDOWS = {
    "os": """DirEntry EX_OK F_OK O_APPEND O_CREAT O_EXCL O_RDONLY O_RDWR O_TRUNC O_WRONLY PathLike
        R_OK SEEK_CUR SEEK_END SEEK_SET W_OK X_OK _exit abort access altsep chdir chmod close
        closerange cpu_count curdir defpath device_encoding devnull dup dup2 environ extsep fdopen
        fsdecode fsencode fspath fstat fsync ftruncate get_exec_path get_inheritable
        get_terminal_size getcwd getenv getlogin getpid getppid isatty kill linesep link listdir
        lseek lstat makedirs mkdir name open pardir path pathsep pipe popen putenv read readlink
        remove removedirs rename renames replace rmdir scandir sep set_inheritable stat stat_result
        strerror symlink system terminal_size times truncate umask unlink unsetenv urandom utime
        waitpid waitstatus_to_exitcode walk write""",
    "select": "select",
    "signal": """Handlers NSIG SIGABRT SIGFPE SIGILL SIGINT SIGSEGV SIGTERM SIG_DFL SIG_IGN Signals
        default_int_handler getsignal raise_signal set_wakeup_fd signal strsignal valid_signals""",
    "time": """asctime ctime get_clock_info gmtime localtime mktime monotonic monotonic_ns
        perf_counter perf_counter_ns process_time process_time_ns sleep strftime strptime
        struct_time thread_time time time_ns timezone tzname""",
}
UNIX_MODULES = {"fcntl", "grp", "posix", "pty", "pwd", "resource", "syslog", "termios", "tty"}
NOT_ON_MACOS = ("sched_", "pidfd_", "epoll", "EPOLL", "pipe2", "fdatasync", "posix_f", "prlimit")


def has(module, name):
    if HOST == "darwin":
        return not name.startswith(NOT_ON_MACOS)
    return module not in ON_WINDOWS or name in ON_WINDOWS[module].split()


def for_files_that_exist(real):
    def call(path, *arguments, **options):
        missing = ("/proc", "/sys", "/dev") if HOST == "win32" else ("/proc", "/sys")
        if str(path).startswith(missing) and path is not os.devnull:
            raise FileNotFoundError(errno.ENOENT, "No such file or directory", path)
        return real(path, *arguments, **options)

    return call


def open_no_folder(path, *arguments, **options):
    if os.path.isdir(path):
        raise PermissionError(errno.EACCES, "Permission denied", path)
    return for_files_that_exist(os.open)(path, *arguments, **options)


def in_ticks(clock):
    return lambda: int(clock() * 64) / 64


def forbidden(why):
    def call(*_):
        raise SystemExit(why)

    return call


CHANGES = {
    "win32": {
        "os.name": "nt",
        "os.linesep": "\r\n",
        "os.open": open_no_folder,
        # Windows has no signal that only asks whether a process lives.
        "os.kill": lambda pid, _: os.kill(pid, signal.SIGKILL),
        "select.select": forbidden("Windows selects only sockets"),
        "time.monotonic": in_ticks(time.monotonic),
        "time.process_time": in_ticks(time.process_time),
    },
    "darwin": {
        "os.open": for_files_that_exist(os.open),
        "os.fork": forbidden("to fork is unsafe on macOS"),
        "resource.setrlimit": lambda *_: None,
    },
}.get(HOST, {}) | {"sys.platform": HOST, "os.listdir": for_files_that_exist(os.listdir)}


class View(ModuleType):
    """A module as the host has it."""

    def __getattr__(self, name):
        if not has(self.__name__, name):
            raise AttributeError(f"{HOST} has no {self.__name__}.{name}")
        return CHANGES.get(f"{self.__name__}.{name}", getattr(sys.modules[self.__name__], name))


def is_ours(namespace):
    return f"{os.sep}pddl_po{os.sep}" in (namespace or {}).get("__file__", "")


def simulated_import(name, globals=None, locals=None, fromlist=(), level=0, real=__import__):
    module = real(name, globals, locals, fromlist, level)
    if not is_ours(globals):
        return module
    if HOST == "win32" and name in UNIX_MODULES:
        raise ModuleNotFoundError(f"No module named {name!r}", name=name)
    globals.setdefault("open", for_files_that_exist(open))
    return View(module.__name__) if module.__name__ in (*ON_WINDOWS, "resource", "sys") else module


sys.modules["matplotlib"] = None  # to draw takes longer than all the rest
if HOST != "linux":
    builtins.__import__ = simulated_import
    multiprocessing.set_start_method("spawn")
if HOST == "win32":
    # A file's default encoding is not UTF-8 there. PYTHONWARNDEFAULTENCODING gives the warning.
    warnings.filterwarnings("error", category=EncodingWarning, module="pddl_po")
    sys.stdin.reconfigure(encoding="cp1252")
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(encoding="cp1252", newline="\r\n")
