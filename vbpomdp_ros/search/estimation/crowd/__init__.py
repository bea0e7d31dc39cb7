"""The filter for a person among others: tracks of those in sight, and a density of the rest."""
