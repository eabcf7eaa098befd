"""Writing to disk safely: the output folder, temporary folders, and a disk that is full."""
