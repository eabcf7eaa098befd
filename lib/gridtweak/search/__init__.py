"""The screened search: the answers of the thesis's programs, exactly, and far sooner."""
