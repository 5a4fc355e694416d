"""What a job keeps on disk, so as to survive a crash."""
