# A two-yearly panel that keeps deaths after the last wave, as Wolf and Gill did.
panel_24_published:
  _target_: simlab.designs.PanelDesign
  interval: 24
  late_deaths: true
