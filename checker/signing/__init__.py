"""Signs a report in the field of a role."""
