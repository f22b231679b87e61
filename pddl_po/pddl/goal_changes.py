"""Let single goals join a problem's goal, or leave it."""

from collections.abc import Iterable

from pddl_po.core.diagnostics import Source, did_you_mean
from pddl_po.model.constraints import Preference, violation_count
from pddl_po.model.formulas import Forall, Formula, conjuncts, formula_text
from pddl_po.model.problem import Problem
from pddl_po.model.writing import preference_line
from pddl_po.pddl.fragments import FragmentReader

_CASES_HINT = "a case of a `forall` leaves with its object, so `forget` that, or replace the goal"


class GoalList:
    """The conjuncts of a goal and its preferences, by their texts."""

    def __init__(self, problem: Problem, reader: FragmentReader) -> None:
        self._problem, self._reader = problem, reader
        self._hard = {formula_text(part, {}): part for part in conjuncts(problem.stated_goal)}
        self._soft = [(preference_line(p), p) for p in problem.preferences if p.is_goal]

    def drop(self, texts: Iterable[str]) -> None:
        """A preference may also be named by its condition alone."""
        gone: set[str] = set()
        for hard, soft, source in filter(None, (self._reader.goal("<drop>", t) for t in texts)):
            for part in conjuncts(hard):
                gone.update(self._matches(part) or self._missing(source, part.at, part))
            for each in soft:
                is_known = any(text == preference_line(each) for text, _ in self._soft)
                gone.update([preference_line(each)] if is_known else self._missing(source, each.at))
        self._hard = {text: part for text, part in self._hard.items() if text not in gone}
        self._soft = [(text, each) for text, each in self._soft if text not in gone]

    def _matches(self, condition: Formula) -> list[str]:
        if (wanted := formula_text(condition, {})) in self._hard:
            return [wanted]
        return [text for text, each in self._soft if _conditions(each) == [wanted]]

    def _missing(self, source: Source, at: int, condition: Formula | None = None) -> list[str]:
        if not self._reader.report.error_count:  # or it may only be misspelt
            hint = did_you_mean(formula_text(condition, {}), self._hard) if condition else ""
            if any(isinstance(part, Forall) for part in self._hard.values()):
                hint = _CASES_HINT
            self._reader.report.error(source, "misplaced", at, "this is not among the goals", hint)
        return []

    def add(self, texts: Iterable[str]) -> None:
        """A goal that is there already stays as it is, so an event can be sent twice."""
        for hard, soft, source in filter(None, (self._reader.goal("<add>", t) for t in texts)):
            self._hard.update((formula_text(part, {}), part) for part in conjuncts(hard))
            known = {text for text, _ in self._soft}
            for each in soft:
                if each.name and not self._is_weighed(each.name):
                    message = f"the metric does not weigh the preference `{each.name}`"
                    self._reader.report.error(source, "unweighed-preference", each.at, message)
                elif preference_line(each) not in known:
                    self._soft.append((preference_line(each), each))

    def _is_weighed(self, name: str) -> bool:
        return violation_count(name).predicate in self._problem.functions_measured

    def problem(self) -> Problem:
        """The goal is read once more as a whole, so that its places lie in one source."""
        whole = FragmentReader(self._problem.changed(objects=self._reader.objects))
        read = whole.condition("<goal>", f"(and {' '.join(self._hard)})")
        assert read is not None
        kept = [each for each in self._problem.preferences if not each.is_goal]
        new = self._problem.with_preferences((*kept, *(each for _, each in self._soft)))
        return new.changed(stated_goal=read[0], goal_source=read[1])


def _conditions(preference: Preference) -> list[str]:
    return [formula_text(each, {}) for part in preference.parts for each in part.conditions]
