"""What the estimators for panels share. `method.PanelMethod` says what each must supply.

Panel ─► Sample ─► Likelihood ─► Model ─► who is alive ─► quantities ─► Estimates
         (`base`: the method)             (`question`: the target)
"""
