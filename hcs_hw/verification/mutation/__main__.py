"""The documented way to start the command in `hcs_hw.cli.mutation`."""

from ...cli.main import main
from ...cli.mutation import command

if __name__ == "__main__":
    raise SystemExit(main(command=command))
