"""One module for each subcommand in `rtu_tools.cli.COMMANDS`."""
