"""What every layer needs: errors, compilation, vectors, threads, progress, safe output."""
