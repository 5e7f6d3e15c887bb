"""What every layer needs: errors, locations, safe writing, checked downloads, compilation."""
