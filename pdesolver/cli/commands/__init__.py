"""One file a command, and beside them what only one command needs."""
