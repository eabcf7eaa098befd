"""The operator's response under the full power-flow equations: the model, its solver and its check."""

from gridtweak.grid.errors import require_library

require_library("casadi", "The AC response")
