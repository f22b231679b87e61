"""The entry point of the program."""

import gc
from typing import NoReturn


def start() -> NoReturn:
    # Our data has hardly any cycles. Collecting often slows the imports, and doubles a file's time.
    gc.set_threshold(200_000, 50, 1000)
    from pddl_po.cli.main import run

    run()


if __name__ == "__main__":
    start()
