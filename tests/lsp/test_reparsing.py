"""To parse only what has changed gives what reading the whole text gives."""

from random import Random

from pddl_po.core.limits import Budget
from pddl_po.lsp import reparsing
from pddl_po.lsp.document import Document
from pddl_po.lsp.workspace import Model
from pddl_po.pddl.reading import read_texts
from pddl_po.problem import for_users
from tests.samples import KITCHEN, SUPPER, example

PIECES = [" ", "\n", "; note\n", ";", "x", "(", ")", " (and) ", " ?spare ", "(:action idle)", "-"]


def test_the_diagnostics_are_those_of_a_whole_reading(seeds, monkeypatch):
    splice, splices = reparsing._spliced, []
    monkeypatch.setattr(reparsing, "_spliced", lambda *a: splices.append(splice(*a)) or splices[-1])
    for seed in seeds(20):
        random, reparser = Random(seed), reparsing.Reparser()
        texts = [path.read_text() for path in example(["logistics", "warehouse"][seed % 2])]
        texts = texts if seed % 3 else [KITCHEN, SUPPER.replace("(is-violated early)", "")]
        texts[0] = texts[0].replace(":typing", "").replace("(:predicates", "(:predicates (unused)")
        for _ in range(25):
            edited, file = list(texts), random.randrange(2)
            at = random.choice([n for n, letter in enumerate(texts[file]) if letter in " ()\n"])
            rest = texts[file][at + random.choice((0, 0, 0, 1, 9)) :]
            edited[file] = texts[file][:at] + random.choice(PIECES) + rest
            model = Model(
                tuple(Document(n, n, t, "utf-16", 0) for n, t in zip("dp", edited, strict=True))
            )
            whole = read_texts(dict(zip("dp", edited, strict=True)), Budget())
            reading = reparser.reading(model, Budget())
            problems = [each.problem and for_users(each.problem) for each in (reading, whole)]
            assert (reading.diagnostics, problems[0]) == (whole.diagnostics, problems[1]), seed
            texts = texts if whole.errors else edited
    assert any(splices)
