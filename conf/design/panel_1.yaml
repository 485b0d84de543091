# A panel interviewed every month, which misses nothing of a monthly chain.
panel_1:
  _target_: simlab.designs.PanelDesign
  interval: 1
