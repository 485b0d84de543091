"""What the estimators for panels share. `base.PanelEstimator` says what each must supply."""
