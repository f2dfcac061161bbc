"""Reads and writes files, one format a module. A file that cannot be used raises InputError."""
