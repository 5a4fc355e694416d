"""What a job keeps on disk, and how it survives a crash."""
