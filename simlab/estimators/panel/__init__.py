"""What the estimators for panels share. `base.PanelEstimator` says what each must supply.

A fit is a straight line of values, which `base` walks from left to right:

    Panel ─► Sample ─► Likelihood ─► Maximum ─► GroupFit ─► quantities ─► reporting ─► Estimates
"""
