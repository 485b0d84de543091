# Every move of every person, to the instant.
complete:
  _target_: simlab.designs.Complete
