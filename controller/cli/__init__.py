"""The command line: the only place where controller and simulator meet."""
