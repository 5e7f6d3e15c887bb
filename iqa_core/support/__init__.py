"""What every layer needs: errors, locations, atomic writes and checked downloads."""
