# A simulated rider, for `handrail trial --rider`. See docs/riders.md.
version: 1
settings:
  reaction_time: 0.45    # s
  tremor_size: 0.15      # of the stick's travel
  tremor_frequency: 6.5  # Hz
  bias: -0.2             # m to the left
  weakness_right: 0.6    # of the stick's travel
