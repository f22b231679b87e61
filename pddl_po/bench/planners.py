"""The command templates of the planners that a benchmark can run."""

import os
import re
import shlex
import sys
import sysconfig
from importlib.util import find_spec

from pddl_po.backends import BACKENDS
from pddl_po.core.errors import UsageError
from pddl_po.core.extras import require

OUR_COMMAND = "{python} -m pddl_po solve {domain} {problem} --plan-file {plan} --format json"
OURS = {
    **{backend: f"{OUR_COMMAND} --backend {backend}" for backend in BACKENDS},
    "quick": f"{OUR_COMMAND} --quick",
    "optimal": f"{OUR_COMMAND} --optimal",
    "anytime": f"{OUR_COMMAND} --anytime",
}
# These run until they are stopped, and the last plan that they wrote counts.
ANYTIME = ("anytime", "lama")
# By default Java reserves more address space than the usual memory limit allows.
_ONE_ARENA = "env MALLOC_ARENA_MAX=1 "
_JAVA = (
    f"{_ONE_ARENA}java -Xmx1200m -XX:+UseSerialGC "
    "-XX:CompressedClassSpaceSize=64m -XX:ReservedCodeCacheSize=64m"
)
_DOWNWARD = "{python} {fast_downward} --plan-file {plan}"
# For each of these placeholders in a command, the peer's package and the file in it.
_PEER_FILES = {
    "fast_downward": ("up_fast_downward", "downward/fast-downward.py"),
    "enhsp": ("up_enhsp", "ENHSP/enhsp.jar"),
    "lpg": ("up_lpg", "winlpg.exe" if sys.platform == "win32" else "lpg"),
}
# Each peer's module, and its command.
PEERS = {
    "lama-first": ("up_fast_downward", _DOWNWARD + " --alias lama-first {domain} {problem}"),
    "lama": ("up_fast_downward", _DOWNWARD + " --alias lama {domain} {problem}"),
    "pyperplan": ("pyperplan", "{python} -m pyperplan -s gbf -H hff {domain} {problem}"),
    "bfws": ("lapkt", "{python} {scripts}/lapkt_cmd.py BFWS -d {domain} -p {problem}"),
    "kairos": (
        "kairos",
        "{scripts}/kairos {domain} {problem} --no-anytime --threads 1 --output {plan}",
    ),
    "lpg": ("up_lpg", "{lpg} -o {domain} -f {problem} -n 1 -seed 1 -out {plan}"),
    "enhsp": (
        "up_enhsp",
        f"{_JAVA} -jar {{enhsp}} -o {{domain}} -f {{problem}} -sp {{plan}} -planner sat-hadd",
    ),
}
DOMAIN_FILE, PROBLEM_FILE = "domain.pddl", "problem.pddl"
# Where a plan is looked for: first at {plan}, then under the fixed names that some planners use.
PLAN_FILES = ("plan", "sas_plan", "plan.ipc", "problem.pddl.soln")


def choose_planners(
    backends: list[str], peers: list[str], others: list[str], is_local: bool, cores: int = 1
) -> dict[str, str]:
    """Return the command template for each name. `others` are written NAME=TEMPLATE."""
    templates = {name: OURS[name] + f" --jobs {cores}" * (cores > 1) for name in backends}
    for name in peers:
        if is_local:
            require(PEERS[name][0], "peers")
        templates[name] = PEERS[name][1]
    for other in others:
        name, _, template = other.partition("=")
        if not name or "{domain}" not in template or "{problem}" not in template:
            raise UsageError(
                f"`{other}` is not NAME=COMMAND, with {{domain}} and {{problem}} in the command"
            )
        if name in templates:
            raise UsageError(f"two planners are named `{name}`")
        try:
            program, *rest = _words(template)
        except ValueError as error:
            raise UsageError(
                f"the command of `{name}` cannot be split into words: {error}"
            ) from None
        # The command runs in a folder of its own, where a relative path would lead nowhere.
        if is_local and os.path.dirname(program) and os.path.exists(program):
            template = shlex.join([os.path.abspath(program), *rest])
        templates[name] = template
    return templates


def command_for(template: str, folder: str) -> list[str]:
    """Fill in a template on the machine that will run it. No shell is involved."""
    # One core, unless a later `--jobs` says more. In the template, it would outdate stored results.
    template = template.replace(OUR_COMMAND, f"{OUR_COMMAND} --jobs 1")
    if sys.platform == "win32":
        template = template.removeprefix(_ONE_ARENA)
    values = {
        "python": sys.executable,
        "scripts": sysconfig.get_path("scripts"),
        **{slot: _packaged_file(*place) for slot, place in _PEER_FILES.items()},
        "domain": os.path.join(folder, DOMAIN_FILE),
        "problem": os.path.join(folder, PROBLEM_FILE),
        "plan": os.path.join(folder, PLAN_FILES[0]),
    }
    return [
        re.sub(r"\{(\w+)\}", lambda slot: values.get(slot[1], slot[0]), word)
        for word in _words(template)
    ]


def _words(template: str) -> list[str]:
    """Split as a POSIX shell does, but keep the backslashes of Windows's paths."""
    lexer = shlex.shlex(template, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    if sys.platform == "win32":
        lexer.escape = ""
    return list(lexer)


def _packaged_file(module: str, name: str) -> str:
    package = find_spec(module)
    return os.path.join(os.path.dirname(package.origin or "") if package else "", name)
