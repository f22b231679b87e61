"""The constants that the compiled modules of this folder share."""

# What a draft does about an old step that cannot run.
DROP, WAIT, SEARCH = range(3)

# The kinds of move. The first three go after a wish, and the next three after what has lost one.
KINDS = 12
APPEND, INSERT, WEAVE, AVOID, CONFRONT, POSTPONE = range(6)
REMOVE, SHIFT, SWAP, STRAY, REGROW, UNDERCUT = range(6, KINDS)
