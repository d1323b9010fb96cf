"""Books: for each kind of policy file, how its rows become the terms of a contract."""
