# A panel interviewed every year.
panel_12:
  _target_: simlab.designs.PanelDesign
  interval: 12
