"""What the explanations of all proofs share."""

from collections.abc import Iterable

MOST_LISTED = 3


def listed(items: Iterable[str]) -> str:
    texts = list(items)
    if len(texts) > MOST_LISTED:
        texts = [*texts[:MOST_LISTED], f"{len(texts) - MOST_LISTED:,} more"]
    return f"{', '.join(texts[:-1])} and {texts[-1]}" if len(texts) > 1 else texts[0]
