"""One module a command. Each imports its heavy work only when it runs."""
