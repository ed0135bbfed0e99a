"""The measures themselves, from arrays to arrays. Nothing here imports pandas."""
