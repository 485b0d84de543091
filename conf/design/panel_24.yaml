# A panel interviewed every two years.
panel_24:
  _target_: simlab.designs.PanelDesign
  interval: 24
