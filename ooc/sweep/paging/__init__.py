"""The external sort-merge: shards, and which of their pages are in memory."""
