"""From a config to rows in the store: planning, timing, auditing and running on workers."""
