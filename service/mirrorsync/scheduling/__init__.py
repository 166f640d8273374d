"""Pure rules: next plays, pacing, backoff, and what an observation means."""
