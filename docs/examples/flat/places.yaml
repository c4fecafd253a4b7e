# In metres on plan.yaml, whose origin is where the tour began.
version: 1
places:
  - {name: sofa, at: [0, -0.3]}
  - {name: kitchen, at: [5.5, 5.05], yaw: 1.57}
  - {name: bedroom, at: [1.2, 5.4]}
