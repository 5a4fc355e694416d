"""Everything about a width that is known before the first weight moves."""
