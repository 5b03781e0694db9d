"""From a trigger to a record: which crossing counts, which samples are kept, and how they are aligned."""
