"""Cell text as numbers, dates, codes and words."""
