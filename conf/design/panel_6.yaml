# A panel interviewed every six months.
panel_6:
  _target_: simlab.designs.PanelDesign
  interval: 6
