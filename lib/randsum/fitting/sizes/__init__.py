"""From single claims, with their limits and deductibles, to the law of a claim's size."""
