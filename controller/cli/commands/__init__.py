"""One module per command, named after it, with a `command` function and a help `PANEL`.

`--help` imports them all, so each imports anything heavy inside its function.
"""
