"""Two models of the operations suite, written again with preferences in place of their ways out."""

import re

NEEDS = ":preferences :constraints"


def _without_action(domain, name):
    """It is the last of its file."""
    return re.sub(rf"\((:durative-action|:action) {name}\s.*", ")", domain, flags=re.DOTALL)


def _requiring(domain):
    return domain.replace("(:requirements", f"(:requirements :adl {NEEDS}")


def _sum(terms):
    return f"(+ {' '.join(terms)} 0)"


def vans_twins(domain, problem):
    """Return the texts by form. No order can be skipped, but none has to be closed."""
    domain = _requiring(_without_action(domain, "skip"))
    orders = re.findall(r"\(closed (\S+?)\)", problem)

    def twin(goals, counts):
        text = re.sub(r"\(closed \S+?\)", "", problem).replace(
            "(:goal (and", f"(:goal (and {goals}"
        )
        metric = f"minimize (+ (total-cost) (* 500 {_sum(counts)}))"
        return domain, text.replace("minimize (total-cost)", metric)

    return {
        "named": twin(
            " ".join(f"(preference want-{order} (closed {order}))" for order in orders),
            [f"(is-violated want-{order})" for order in orders],
        ),
        "forall": twin(
            "(forall (?o - order) (preference want (closed ?o)))", ["(is-violated want)"]
        ),
    }


def lab_twins(domain, problem):
    """Return the texts by form. There is one way to report a sample, on time or not.

    named     each sample has its own `within`
    shared    samples of one priority share a name
    step      for each priority, `report` prefers a sample of that priority to be on time
    """
    domain = _requiring(_without_action(domain, "report-late"))
    dues = {s: time for time, s in re.findall(r"\(at (\S+) \(not \(on-time (\S+?)\)\)\)", problem)}
    priorities = dict(re.findall(r"\(= \(priority (\S+?)\) (\S+?)\)", problem))
    levels = sorted(set(priorities.values()))
    by_level = [f"(* {level} (is-violated late-{level}))" for level in levels]
    needs_time = "(at end (on-time ?s))"

    def with_deadlines(name_of, terms):
        wishes = (
            f"(preference {name_of(sample)} (within {due} (reported {sample})))"
            for sample, due in dues.items()
        )
        text = re.sub(r"\(at \S+ \(not \(on-time \S+?\)\)\)|\(on-time \S+?\)", "", problem)
        sections = f"(:constraints (and {' '.join(wishes)})) (:metric minimize {_sum(terms)})"
        return domain.replace(needs_time, ""), text.replace(
            "(:metric minimize (penalty))", sections
        )

    on_steps = (
        f"(preference late-{level} (at end (imply (= (priority ?s) {level}) (on-time ?s))))"
        for level in levels
    )
    return {
        "named": with_deadlines(
            lambda sample: f"late-{sample}",
            [f"(* {priorities[sample]} (is-violated late-{sample}))" for sample in dues],
        ),
        "shared": with_deadlines(lambda sample: f"late-{priorities[sample]}", by_level),
        "step": (
            domain.replace(needs_time, " ".join(on_steps)),
            problem.replace("minimize (penalty)", f"minimize {_sum(by_level)}"),
        ),
    }


TWINS = {"vans-overbooked": vans_twins, "lab-penalty": lab_twins}


def preference_twins(domain_path, problem_path):
    """Return, by form, the domain and the problem of a task in one of the folders of TWINS.

    A plan has the same value in each as in the original, but for a due date that it meets exactly.
    """
    return TWINS[domain_path.parent.name](domain_path.read_text(), problem_path.read_text())
