"""Advanced receiver autonomous integrity monitoring (ARAIM): fault modes, and protection levels."""
