"""Trees, taxa, splits and alignments as flat arrays. See docs/architecture.md."""
