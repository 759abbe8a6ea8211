"""The `sphex` command, which is the C program."""

import os
import sys

from ._program import PROGRAM


def main() -> None:
    name = "sphex" if __name__ == "__main__" else sys.argv[0]  # for the commands that it prints
    os.execv(PROGRAM, [name, *sys.argv[1:]])


if __name__ == "__main__":
    main()
