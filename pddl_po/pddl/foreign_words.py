"""What people write for PDDL's words, from habits of other languages, and what to tell them.

A row counts only where the domain does not declare the word. Operators, which can also stand
between their operands, are in syntax/slips/notation.py.
"""

from pddl_po.core.diagnostics import best_of, respelt


def _rows(*rows: tuple[str, str]) -> dict[str, str]:
    return {word: meaning for words, meaning in rows for word in words.split()}


# A meaning is PDDL's own word, or else a sentence of advice.
KEYWORDS = _rows(
    (":args :arguments :params :inputs :variables", ":parameters"),
    (":pre :prec :preconds :requires :guard :when :if", ":precondition"),
    (":post :postcondition :postconditions :eff :result :results :then :outcome", ":effect"),
    (":time :takes", ":duration"),
    (":operator :op", ":action"),
    (":facts :initial :initial-state :start :state", ":init"),
    (":target :objective :objectives :goal-state :final", ":goal"),
    (":fluents :numeric-fluents", ":functions"),
    (
        ":cost :costs :action-cost :total-cost :price :weight",
        "a cost is an effect: put `(increase (total-cost) {operand})` in the action's `:effect`",
    ),
    (":add :adds :add-list :add-effects", "put these atoms in `:effect`"),
    (
        ":del :delete :deletes :delete-list :del-effects :delete-effects",
        "put these atoms in `:effect`, each as `(not ...)`",
    ),
    (":invariant :invariants", "put it in the `:condition` of a durative action, as `over all`"),
    (":minimize :maximize :optimize", "a problem says `(:metric minimize ...)`, or `maximize`"),
    (":comment :description :doc :documentation :author", "make it a comment, with `;`"),
)
CONNECTIVES = _rows(
    ("for-all for_all foreach for-each for all every", "forall"),
    ("exist some any there-exists", "exists"),
    ("del delete remove retract neg", "not"),
    ("inc incr increment", "increase"),
    ("dec decr decrement reduce subtract", "decrease"),
    ("gt greater greater-than", ">"),
    ("ge gte geq", ">="),
    ("lt less less-than", "<"),
    ("le lte leq", "<="),
    ("equals", "="),
    ("add assert", "an effect adds an atom by naming it, and adds to a number with `increase`"),
    ("xor", "write `(or (and A (not B)) (and (not A) B))`"),
    ("iff equiv <=> <->", "write `(and (imply A B) (imply B A))`"),
    ("nor neither none", "write `(not (or ...))`"),
    ("nand", "write `(not (and ...))`"),
    ("unless else", "write `(when (not ...) ...)` in an effect, and `(or ...)` in a condition"),
    ("either", "only types have `either`: conditions have `or`"),
)
CONSTRAINTS = _rows(
    ("eventually finally once f", "sometime"),
    ("globally invariant maintain g", "always"),
    ("by deadline due", "within"),
    ("during between", "hold-during"),
    ("prefer soft", "preference"),
    ("never avoid forbid", "write `(always (not ...))`"),
    ("at-end atend at_end", "write `(at end ...)`"),
    ("before precedes until", "write `(sometime-before LATER EARLIER)`, or `(within TIME ...)`"),
    ("after", "write `(sometime-after EARLIER LATER)`, or `(hold-after TIME ...)`"),
)
OPERATIONS = _rows(
    ("add plus", "+"),
    ("sub subtract minus neg", "-"),
    ("mul mult multiply times", "*"),
    ("div divide", "/"),
    (
        "max min abs if ite cond clamp",
        "compare the numbers in a condition; in an effect, write a `when` for each case",
    ),
    ("sum count total", "keep it in a function, which the actions `increase` and `decrease`"),
    ("^ ** pow power expt", "multiply it out with `*`"),
    (
        "sqrt exp log ln sin cos tan floor ceil round mod % // rem random",
        "arithmetic has only `+`, `-`, `*` and `/`: give other values to a function in `:init`",
    ),
)
FUNCTIONS = _rows(
    ("makespan time total_time totaltime duration total-duration plan-length", "total-time"),
    ("cost costs total_cost totalcost action-cost plan-cost", "total-cost"),
)
DURATIONS = ("duration", "dur")
TYPES = _rows(
    (
        "number int integer float real double numeric num nat",
        "only objects have types: keep a number in a function, such as `(amount ?x)`",
    ),
    ("bool boolean", "only objects have types: what is true or false is a predicate"),
)


def advice(table: dict[str, str], word: str, otherwise: str) -> str:
    """Return the hint for a word of a table. PDDL's word for it is a guess, to be tried."""
    meaning = table[word]
    return meaning if " " in meaning else best_of(respelt(word, meaning), otherwise)
