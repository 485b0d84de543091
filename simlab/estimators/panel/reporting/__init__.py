"""From the groups' fits to rows: profiles and contrasts, their errors, and their failures."""
