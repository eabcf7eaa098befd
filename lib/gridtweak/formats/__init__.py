"""Readers and writers: from the files that people have to a Grid."""
