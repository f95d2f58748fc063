"""`portmend selftest`: the checks by which IT staff accept an installation."""
