"""From a name or a file, with settings and options over it, to what is to be run."""
