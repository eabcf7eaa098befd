"""Running notebooks and building pages. Private: use the `gridtweak` command."""
