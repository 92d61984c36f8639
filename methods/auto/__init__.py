"""auto: a blend of models that needs no tuning."""
