"""Plain English, by a lexicon and patterns: words, tokens, clauses, and what they claim together.

A misreading costs far more than a refusal. So what is not understood is passed over only where it
cannot change what the rest means. `reading` is the way in.
"""
