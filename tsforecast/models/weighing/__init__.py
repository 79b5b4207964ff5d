"""A mean of unlike forecasters, weighted by their errors over whole paths, and its intervals."""
