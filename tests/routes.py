"""The DC verbs, through a route of the test's choosing."""

from dataclasses import replace

import gridtweak as gt
from gridtweak.route import NO_SCREEN, POOL, REPAIRS, SCREENS
from gridtweak.studies.checks import checked
from gridtweak.studies.efficacy import efficacy_of, max_efficacy_of
from gridtweak.studies.place import place_of
from gridtweak.studies.results.replay import response_by
from gridtweak.studies.trials import trials_of
from gridtweak.studies.worst_case import worst_attacks_of, worst_case_of


class Routed:
    """`Routed(screen=POOL).worst_case(grid, threat)` is `gt.worst_case(grid, threat)` by way of the pool."""

    def __init__(self, **forced):
        self.forced = forced

    def __repr__(self):
        return " ".join(f"{name}={value}" for name, value in self.forced.items()) or "default"

    def problem(self, grid, threat, devices=None, **options):
        return replace(checked(grid, threat, devices or gt.Devices(), **options), forced=self.forced)

    def respond(self, grid, out, devices=None):
        problem = self.problem(grid, gt.Threat(0), devices)
        return response_by(problem.deadline, problem, tuple(out))

    def worst_case(self, *game, **options):
        return worst_case_of(self.problem(*game, **options))

    def worst_attacks(self, *game, top=20, **options):
        return worst_attacks_of(self.problem(*game, **options), top)

    def efficacy(self, *game, ties=False, **options):
        return efficacy_of(self.problem(*game, **options), ties=ties)

    def max_efficacy(self, *game, **options):
        return max_efficacy_of(self.problem(*game, **options))

    def place(self, *game, top=10, **options):
        return place_of(self.problem(*game, **options), top=top).iloc[:top]

    def efficacy_trials(self, *game, trials, spread=0.1, seed=0, **options):
        return trials_of(self.problem(*game, **options), trials, spread, seed)


BY_POOL = Routed(screen=POOL)
BY_REPAIRS = Routed(screen=REPAIRS)
UNSCREENED = Routed(screen=NO_SCREEN)
SCREENED = [Routed(screen=screen) for screen in SCREENS]
