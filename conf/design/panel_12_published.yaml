# A yearly panel that keeps deaths after the last wave, as Wolf and Gill did.
panel_12_published:
  _target_: simlab.designs.PanelDesign
  interval: 12
  late_deaths: true
