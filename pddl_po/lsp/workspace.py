"""Which files belong together: a problem with its domain, and a plan with its problem."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import PurePath
from typing import NamedTuple

from pygls.uris import from_fs_path

from pddl_po.core.diagnostics import Report, Source
from pddl_po.core.errors import InputError
from pddl_po.lsp.document import Document
from pddl_po.pddl.syntax.decoding import read_source
from pddl_po.pddl.syntax.headers import Headers, headers_of

_MOST_FILES = 2000  # that are looked at in one folder


class Model(NamedTuple):
    """What is read in one go: a domain, a problem, or both, which may be in one file."""

    documents: tuple[Document, ...]
    other_domains: int = 0  # that would have fitted too


class Workspace:
    """The open documents at one moment, with the files around them."""

    def __init__(self, opened: dict[str, Document], encoding: str) -> None:
        self.opened, self._encoding = opened, encoding
        self._folders: dict[str, list[str]] = {}

    def document(self, name: str) -> Document | None:
        if name in self.opened:
            return self.opened[name]
        return (stamp := _stamp(name)) and _stored(name, stamp, self._encoding)

    def _headers(self, name: str) -> Headers:
        if name in self.opened:
            return self.opened[name].headers
        return _stored_headers(name, stamp) if (stamp := _stamp(name)) else headers_of("")

    def _entries(self, folder: str) -> list[str]:
        if folder not in self._folders:
            names = {name for name in self.opened if os.path.dirname(name) == folder}
            with suppress(OSError, ValueError):
                stored = sorted(os.listdir(folder))[:_MOST_FILES] if os.path.isabs(folder) else []
                names.update(os.path.join(folder, name) for name in stored)
            self._folders[folder] = sorted(names)
        return self._folders[folder]

    def _files(self, folder: str, suffix: str = ".pddl") -> list[str]:
        return [name for name in self._entries(folder) if name.lower().endswith(suffix)]

    def model_of(self, document: Document) -> Model:
        """Return a document's model: a problem with its domain, if one is found."""
        if document.headers.problem is None or document.headers.domain is not None:
            return Model((document,))
        names = self._domains_for(document.name)
        domain = self.document(names[0]) if names else None
        return Model((domain, document), len(names) - 1) if domain else Model((document,))

    def _domains_for(self, problem: str) -> list[str]:
        """Return the domains that a problem names, best first; or else a lone one beside it.

        An open domain in another folder comes last, as it may be a copy with problems of its own.
        """
        folder, wanted = os.path.dirname(problem), self._headers(problem).domain_of_problem
        beside = [name for name in self._files(folder) if self._headers(name).domain is not None]
        opened = [name for name, document in self.opened.items() if not document.is_plan]
        # Some suites have a domain for each problem, such as `p1-domain` or `domain_p1` for `p1`.
        own_name = re.compile(rf"(?:^|[\W_]|domain){re.escape(_stem(problem))}(?:$|[\W_]|domain)")

        def remoteness(name: str) -> tuple[int, bool, bool, bool]:
            shared = {*PurePath(name).parents} & {*PurePath(problem).parents}
            is_own, is_open = bool(own_name.search(_stem(name))), name in self.opened
            return -len(shared), not is_own, not is_open, _stem(name) != "domain"

        for names in ([*beside, *self._files(os.path.dirname(folder))], opened):
            fitting = {name for name in names if wanted and self._headers(name).domain == wanted}
            if fitting:
                return sorted(sorted(fitting), key=remoteness)
        return beside if len(beside) == 1 else []

    def models_to_check(self, document: Document) -> list[Model]:
        """Return the models that a document is in. A domain is in one for each open problem."""
        if document.is_plan:
            problem = self.problem_of(document)
            return [self.model_of(problem)] if problem else []
        others = (each for each in self.opened.values() if each is not document)
        models = (self.model_of(self.problem_of(o) or o if o.is_plan else o) for o in others)
        own = [model for model in models if model.documents[0] is document]
        is_alone = not own or document.headers.problem is not None
        return [self.model_of(document)] * is_alone + own

    def models_with(self, document: Document) -> list[Model]:
        """Like `models_to_check`, but a plan that has no problem stands alone."""
        return self.models_to_check(document) or [Model((document,))]

    def models_around(self, domain: Document) -> Iterator[Model]:
        """Yield a domain with each of its problems that is open, beside it, or a folder below."""
        folder = os.path.dirname(domain.name)
        folders = [folder, *filter(os.path.isdir, self._entries(folder))]
        names = [*self.opened, *(name for each in folders for name in self._files(each))]
        for name in dict.fromkeys(names):
            headers = self._headers(name)
            if headers.problem is not None and headers.domain is None:
                problem = self.document(name)
                if problem and self._domains_for(name)[:1] == [domain.name]:
                    yield Model((domain, problem))

    def problem_of(self, plan: Document) -> Document | None:
        """Return the problem beside a plan that has its name, or else the only one there."""
        beside = self._files(os.path.dirname(plan.name))
        problems = [name for name in beside if self._headers(name).problem is not None]
        named = [name for name in problems if _stem(name) == _stem(plan.name)]
        chosen = named or problems
        return self.document(chosen[0]) if len(chosen) == 1 else None

    def plans_of(self, problem: Document) -> list[Document]:
        beside = self._files(os.path.dirname(problem.name), ".plan")
        plans = filter(None, map(self.document, beside))
        return [plan for plan in plans if (p := self.problem_of(plan)) and p.name == problem.name]


def _stem(name: str) -> str:
    return os.path.basename(name).lower().removesuffix(".plan").removesuffix(".pddl")


def _stamp(path: str) -> tuple[int, int] | None:
    """Return a regular file's time and size. Anything else has None, as a pipe could block."""
    with suppress(OSError, ValueError):
        if os.path.isabs(path) and os.path.isfile(path):
            status = os.stat(path)
            return status.st_mtime_ns, status.st_size
    return None


@lru_cache(32)
def _stored(path: str, stamp: tuple[int, int], encoding: str) -> Document | None:
    try:
        source = read_source(path, Report(), lambda name, text, _: Source(name, text))
    except InputError:
        return None
    text = source.text.removeprefix("\ufeff")  # which editors do not count
    return Document(path, from_fs_path(path) or path, text, encoding, None)


@lru_cache(4 * _MOST_FILES)
def _stored_headers(path: str, stamp: tuple[int, int]) -> Headers:
    document = _stored.__wrapped__(path, stamp, "utf-16")
    return document.headers if document else headers_of("")
