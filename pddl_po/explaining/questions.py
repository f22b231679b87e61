"""One call of `explain`: get a plan, and hand the question to the module that can answer it."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from pddl_po.core.diagnostics import Report, counted
from pddl_po.core.errors import InputError, LimitError, UsageError
from pddl_po.core.limits import Budget
from pddl_po.core.options import Options
from pddl_po.explaining.contrasts import Contrast
from pddl_po.explaining.diagnosis import Diagnosis
from pddl_po.explaining.no_plan import PlanOrConflicts
from pddl_po.explaining.service import Service
from pddl_po.explaining.states import initial_state, show_state, show_state_in
from pddl_po.model.formulas import Fact, fact_text
from pddl_po.model.problem import Problem
from pddl_po.model.step_patterns import matches
from pddl_po.pddl.step_patterns import read_pattern
from pddl_po.plans.answer import Answer
from pddl_po.plans.plan import Plan, Step
from pddl_po.plans.progression import after_steps
from pddl_po.plans.reading import PlanInput, read_plan
from pddl_po.plans.result import Result, Stats, limit_result
from pddl_po.solving.run import Run


class Question(NamedTuple):
    why: int | str | Step | None = None
    why_not: int | str | Step | None = None
    at: int | None = None


class Inquiry:
    """`deordered` checks a plan that is given, and turns it into a partial order."""

    def __init__(
        self,
        problem: Problem,
        options: Options,
        budget: Budget,
        deordered: Callable[[PlanInput], Result],
    ) -> None:
        self._problem, self._options, self._budget = problem, options, budget
        self._deordered = deordered

    def answer(self, given: PlanInput | None, question: Question) -> Answer:
        """Raises UsageError if the question makes no sense."""
        why, why_not, at = question
        if sum(part is not None for part in question) > 1:
            raise UsageError("ask one question at a time: why, why not, or at")
        if at is not None and (type(at) is not int or at < 0):
            raise UsageError("`at` is a number of steps, from 0 up")
        named = why_not if why is None else why
        # A slip in the question is reported before any search.
        subject = None if named is None else _id_or_pattern(named, self._problem)
        try:
            answer = self._answer(given, question, subject)
        except (LimitError, MemoryError) as error:
            answer = Answer.of(limit_result(error, self._budget, self._problem.diagnostics))
        answer.stats.seconds = self._budget.elapsed
        return answer

    def _answer(
        self, given: PlanInput | None, question: Question, subject: int | Fact | None
    ) -> Answer:
        problem, budget = self._problem, self._budget
        if question.at == 0 and given is None:
            return self._state_of(problem, Result("valid", Stats(budget), problem.diagnostics), 0)
        if given is not None:
            given = list(given) if isinstance(given, Iterator) else given  # it may be read twice
            result = self._deordered(given)
        elif question == Question():
            search = PlanOrConflicts(problem, self._options, budget)
            if (result := search.search()).plan is None:
                return search.answer(result)
        else:
            result = self._solved()
        if result.status == "invalid" and given is not None and question.at is not None:
            return self._state_before_failure(given, result, question.at)
        answer = Answer.of(result)
        if (plan := answer.plan) is None:
            return answer
        self._options = self._options._replace(epsilon=plan.epsilon)
        budget.enter("explaining")
        if question.at is not None:
            _check_count(question.at, len(plan.steps))
            answer._subject = counted(question.at, "step")
            plan._semantics.lift_limits()
            show_state_in(plan, question.at, answer, budget)
        elif subject is None:
            answer._topic, answer.serves = "serves", Service(plan, Budget()).serves()
            used = {step.action for step in plan.steps}
            answer.unused = tuple(name for name in problem.domain.actions if name not in used)
        elif question.why is not None:
            Contrast(problem, answer, self._options, budget).why(*_step_of(plan, subject))
        else:
            pattern = _step_of(plan, subject)[1] if isinstance(subject, int) else subject
            Contrast(problem, answer, self._options, budget).why_not(pattern)
        return answer

    def _solved(self) -> Result:
        problem, budget = self._problem, self._budget
        result = next(Run(problem, self._options, budget, problem.diagnostics).results())
        if result.plan is None:
            Diagnosis(problem, self._options).attach_to(result, budget)
        return result

    def _state_before_failure(self, given: PlanInput, rejection: Result, count: int) -> Answer:
        """The first steps of a plan that fails later still lead to a state."""
        written = read_plan(given, self._problem, Report(), self._budget)
        _check_count(count, len(written.steps))
        first = sorted(written.steps, key=lambda step: step.start or 0)[:count]
        try:
            now = after_steps(
                self._problem, written._replace(steps=first, pairs=None, network=None)
            )
        except InputError:
            return Answer.of(rejection)
        return self._state_of(now, rejection, count)

    def _state_of(self, now: Problem, result: Result, count: int) -> Answer:
        answer = Answer.of(result)
        answer._subject = counted(count, "step")
        show_state(initial_state(now, self._budget), answer, self._budget)
        return answer


def _id_or_pattern(named: int | str | Step, problem: Problem) -> int | Fact:
    text = str(named).strip()
    is_id = text.isascii() and text.isdigit() and len(text) < 19
    return int(text) if is_id else read_pattern(text, problem)


def _step_of(plan: Plan, subject: int | Fact) -> tuple[Step, Fact]:
    """Return the first step that fits, and the pattern of the steps like it."""
    if isinstance(subject, int):
        if not 0 < subject <= len(plan.steps):
            raise UsageError(f"there is no step {subject}: the plan has {len(plan.steps):,}")
        step = plan.steps[subject - 1]
        return step, (step.action, *step.args)
    for step in plan.steps:
        if matches(subject, (step.action, *step.args)):
            return step, subject
    raise UsageError(f"the plan has no step {fact_text(subject)}: ask `--why-not`")


def _check_count(count: int, steps: int) -> None:
    if count > steps:
        raise UsageError(f"the plan has only {counted(steps, 'step')}")
