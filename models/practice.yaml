# Random stick moves on open floor. `make model` trains the built-in model on the logs of these runs.
version: 1
scenarios:
  - {name: practice, practice: 100, riders: [steady]}
