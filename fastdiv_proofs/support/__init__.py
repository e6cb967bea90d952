"""What every layer uses: errors, results, files, workers and integer expressions."""
