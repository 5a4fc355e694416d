"""The external sort-merge moves a sweep's pages between the memory and the disk."""
